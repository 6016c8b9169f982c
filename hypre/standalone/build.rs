include!("../link.rs");

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    link_as("auxmax_hypre");
}
