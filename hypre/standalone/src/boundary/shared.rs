//! Handles. An object lives while the caller or another object refers to it, so the order in
//! which a program destroys things does not matter.

use std::any::TypeId;
use std::ffi::c_void;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{
    Arc, RwLock, RwLockReadGuard, RwLockWriteGuard, TryLockError, TryLockResult, Weak,
};

use auxmax_hypre_common::{Failure, Fallible, GENERIC};

use super::{Argument, Place};

/// A type that has handles.
pub trait Kind: 'static {
    /// As in "the handle is not …".
    const NAME: &str;

    /// Whether a thread waits for its turn at an object that another is using. That is safe only
    /// if no call locks the object for writing twice, or holds it during a callback.
    const TAKES_TURNS: bool = false;
}

/// What the caller holds.
#[repr(transparent)]
pub struct Handle<T>(pub(super) *mut c_void, PhantomData<T>);

/// The kind comes first, so that it can be read before the rest is known to be a `T`.
#[repr(C)]
struct Object<T> {
    kind: TypeId,
    /// Whether one of the references is the caller's.
    given: AtomicBool,
    value: RwLock<T>,
}

/// A counted reference to an object.
pub struct Shared<T>(Arc<Object<T>>);

/// A reference that does not keep its object's memory.
pub struct Watch<T>(Weak<Object<T>>);

impl<T: Kind> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(Object {
            kind: TypeId::of::<T>(),
            given: AtomicBool::new(false),
            value: RwLock::new(value),
        }))
    }

    /// A handle that is valid while some other reference is.
    pub fn lend(&self) -> Handle<T> {
        Handle(Arc::as_ptr(&self.0).cast_mut().cast(), PhantomData)
    }

    /// A handle that is valid until the caller destroys it.
    pub fn give(&self) -> Handle<T> {
        if !self.0.given.swap(true, Relaxed) {
            std::mem::forget(self.clone());
        }
        self.lend()
    }

    /// Drops the reference that [`Shared::give`] made, if it made one.
    pub fn destroy(self) {
        if self.0.given.swap(false, Relaxed) {
            // SAFETY: `give` forgot one reference when it set the flag that was just cleared.
            unsafe { Arc::decrement_strong_count(Arc::as_ptr(&self.0)) }
        }
    }

    pub fn watch(&self) -> Watch<T> {
        Watch(Arc::downgrade(&self.0))
    }

    pub fn read(&self) -> Fallible<RwLockReadGuard<'_, T>> {
        let lock = &self.0.value;
        Self::unless_busy(if T::TAKES_TURNS {
            lock.read().map_err(Into::into)
        } else {
            lock.try_read()
        })
    }

    pub fn write(&self) -> Fallible<RwLockWriteGuard<'_, T>> {
        let lock = &self.0.value;
        Self::unless_busy(if T::TAKES_TURNS {
            lock.write().map_err(Into::into)
        } else {
            lock.try_write()
        })
    }

    /// Waiting would be for ever if the other user is further up this thread's stack.
    fn unless_busy<Guard>(attempt: TryLockResult<Guard>) -> Fallible<Guard> {
        attempt.or_else(|refusal| match refusal {
            TryLockError::Poisoned(after_panic) => Ok(after_panic.into_inner()),
            TryLockError::WouldBlock => {
                let remedy = "pass it once in a call, and change it from one thread at a time";
                Err(Failure::new(GENERIC, format!("{} is in use; {remedy}", T::NAME)))
            }
        })
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Watch<T> {
    /// The object, unless it has been destroyed.
    pub fn get(&self) -> Option<Shared<T>> {
        self.0.upgrade().map(Shared)
    }
}

impl<T: Kind> Argument for Shared<T> {
    type Raw = *mut c_void;

    unsafe fn accept(raw: *mut c_void, place: Place) -> Fallible<Self> {
        // SAFETY: the contracts are the same.
        unsafe { Option::<Self>::accept(raw, place) }?.ok_or_else(|| place.fault("is null"))
    }
}

/// A handle that may be null.
impl<T: Kind> Argument for Option<Shared<T>> {
    type Raw = *mut c_void;

    unsafe fn accept(raw: *mut c_void, place: Place) -> Fallible<Self> {
        if raw.is_null() {
            return Ok(None);
        }
        // SAFETY: the headers ask for a live handle. Every handle came from `lend`, and so points
        // into an `Arc` at an `Object`, whose first field tells of what.
        unsafe {
            if raw.cast::<TypeId>().read() != TypeId::of::<T>() {
                return Err(place.fault(&format!("is not {}", T::NAME)));
            }
            Arc::increment_strong_count(raw.cast::<Object<T>>());
            Ok(Some(Shared(Arc::from_raw(raw.cast()))))
        }
    }
}
