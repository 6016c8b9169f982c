//! `libauxmax_overlay`: auxmax in the place of AMS, ADS and AME, in a program that keeps its hypre.
#![cfg(hypre_found)]
// A cast is needless only for some widths of hypre's types.
#![allow(clippy::unnecessary_cast)]

mod ads;
mod ame;
mod ams;
mod host;
mod intercept;
mod layout;
mod registry;
mod system;
