//! The hypre that the program has loaded: finding it, checking it, and calling it.
//!
//! `dlsym(RTLD_NEXT)` does not serve, because Python loads hypre outside the global scope. So we
//! ask each loaded object for a function that only hypre has.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ptr::null_mut;
use std::sync::OnceLock;

use auxmax_hypre_common::{overlay_is_on, say_once};

use crate::layout::{BigInt, Int, Matrix, RELEASE, Vector};

const REBUILD: &str = "build it with HYPRE_INCLUDE set to this hypre's headers";

pub struct Host {
    /// A `dlopen` handle that is never closed.
    library: *mut c_void,
    /// Whether auxmax takes over from this hypre.
    pub is_overlaid: bool,
}

// SAFETY: a `dlopen` handle may be used from any thread.
unsafe impl Send for Host {}
// SAFETY: as for `Send`.
unsafe impl Sync for Host {}

/// Calls one of the host's functions, or gives `None` if it has none of that name.
macro_rules! call {
    ($host:expr, $name:expr, ($($argument:expr => $type:ty),*) -> $result:ty) => {
        // SAFETY: every release of hypre from 2.26 on declares the function so, and the pointers
        // are live, as those of `layout` always are.
        $host.address($name).map(|address| unsafe {
            type Function = unsafe extern "C" fn($($type),*) -> $result;
            std::mem::transmute::<*mut std::ffi::c_void, Function>(address)($($argument),*)
        })
    };
}
pub(crate) use call;

impl Host {
    /// The program's hypre, which is loaded by the time that one of its functions is called.
    pub fn get() -> &'static Self {
        static HOST: OnceLock<Host> = OnceLock::new();
        HOST.get_or_init(|| {
            let mut host =
                Self { library: find_library().unwrap_or(libc::RTLD_DEFAULT), is_overlaid: false };
            if overlay_is_on() {
                let checked = host.check().inspect_err(|why| step_aside(why));
                host.is_overlaid = checked.is_ok();
            }
            host
        })
    }

    /// hypre's own function. Where a statically linked hypre has hidden a `HYPRE_` wrapper in our
    /// favour, that is the `hypre_` function inside it.
    pub fn address(&self, name: &str) -> Option<*mut c_void> {
        let ours = object_of(find_library as *mut c_void).map(|object| object.dli_fbase);
        let theirs = |&address: &_| object_of(address).map(|object| object.dli_fbase) != ours;
        let look_up = |name: &str| symbol(self.library, &CString::new(name).ok()?).filter(theirs);
        look_up(name).or_else(|| look_up(&name.replace("HYPRE_", "hypre_")))
    }

    /// Raises `bits` in hypre's error flag, and returns the whole flag.
    pub fn raise(&self, bits: i32) -> Int {
        type Text = *const c_char;
        let (file, no_message) = (c"auxmax".as_ptr(), std::ptr::null());
        if bits != 0 {
            call!(self, "hypre_error_handler",
                (file => Text, 0 => Int, bits as Int => Int, no_message => Text) -> ());
        }
        call!(self, "HYPRE_GetError", () -> Int).unwrap_or(bits as Int)
    }

    /// A new vector that is distributed as the matrix's rows.
    pub fn vector_for(&self, matrix: Matrix) -> Option<Vector> {
        call!(self, "hypre_ParVectorInRangeOf", (matrix => Matrix) -> Option<Vector>).flatten()
    }

    /// Whether this hypre lays its objects out as the one whose headers we were built with.
    fn check(&self) -> Result<(), String> {
        // One function from each of the parts of hypre that we call.
        let needed = ["hypre_ParVectorInRangeOf", "HYPRE_VersionNumber", "hypre_BigSwap2"];
        if let Some(name) = needed.iter().find(|name| self.address(name).is_none()) {
            return Err(format!(
                "it cannot find {name}; link a static hypre with -rdynamic -u {name}"
            ));
        }
        let release = self.release_over(0);
        if release != RELEASE as u64 {
            let [loaded, built] = [release, RELEASE as u64].map(dotted);
            return Err(format!(
                "hypre {loaded} is loaded, and it was built for {built}; {REBUILD}"
            ));
        }
        // hypre does not report the widths of its types, but they show in the bytes that it writes.
        let unwritten = (release ^ self.release_over(u64::MAX)).count_ones() as usize / 8;
        check_width("HYPRE_Int", size_of::<u64>() - unwritten, size_of::<Int>())?;
        let [big_int, real] = self.widths_by_swapping();
        check_width("HYPRE_BigInt", big_int, size_of::<BigInt>())?;
        check_width("HYPRE_Real", real, size_of::<f64>())?;

        // Communicators pass from hypre to auxmax, so the two must be linked with one MPI.
        let mpi_of = |library| symbol(library, c"PMPI_Comm_rank");
        match mpi_of(self.library) == library_of(find_library as *mut c_void).and_then(mpi_of) {
            true => Ok(()),
            false => Err("the loaded hypre does not use the MPI that it was built for; build it \
                          with MPICC set to the compiler of hypre's MPI"
                .to_owned()),
        }
    }

    /// Has hypre write its release number over `word`, which is as wide as any `HYPRE_Int`.
    fn release_over(&self, mut word: u64) -> u64 {
        type Output = *mut c_void;
        let (none, number) = (null_mut(), (&raw mut word).cast());
        call!(self, "HYPRE_VersionNumber",
            (none => Output, none => Output, none => Output, number => Output) -> Int);
        word
    }

    /// The widths of `HYPRE_BigInt` and `HYPRE_Real`, once that of `HYPRE_Int` is known to be ours.
    /// hypre swaps two numbers of each type, in arrays whose bytes hold their own offsets.
    fn widths_by_swapping(&self) -> [usize; 2] {
        /// Room for two numbers of the widest type, `long double`.
        #[derive(Clone, Copy)]
        #[repr(C, align(16))]
        struct Pair([u8; 32]);

        let [mut integers, mut reals] = [Pair(std::array::from_fn(|offset| offset as u8)); 2];
        call!(self, "hypre_BigSwap2",
            (&mut integers => *mut Pair, &mut reals => *mut Pair, 0 => Int, 1 => Int) -> ());
        [integers, reals].map(|pair| pair.0[0].into())
    }
}

fn check_width(name: &str, loaded: usize, built: usize) -> Result<(), String> {
    match loaded == built {
        true => Ok(()),
        false => {
            Err(format!("the loaded hypre's {name} has {loaded} bytes, not {built}; {REBUILD}"))
        }
    }
}

/// MPI's launchers give each process its rank, so the first can speak for all before any
/// communicator is known.
fn step_aside(why: &str) {
    let ranks = ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID"];
    if ranks.iter().find_map(std::env::var_os).is_none_or(|rank| rank == "0") {
        say_once(&format!("the overlay steps aside, because {why}"));
    }
}

fn dotted(release: u64) -> String {
    format!("{}.{}.{}", release / 10000, release / 100 % 100, release % 100)
}

/// The first loaded object from which hypre is reached. A search from it finds hypre's functions
/// and not ours, unless it is the program itself; so the object that holds them is opened instead.
fn find_library() -> Option<*mut c_void> {
    let anchor = loaded_objects().iter().find_map(|name| {
        let library = open(name)?;
        let anchor = symbol(library, c"HYPRE_AMSCreate");
        // SAFETY: the handle came from `open`, and the program holds the object open too.
        unsafe { libc::dlclose(library) };
        anchor
    })?;
    library_of(anchor)
}

/// A handle to the object that holds `address`. A search from it covers its own dependencies.
fn library_of(address: *mut c_void) -> Option<*mut c_void> {
    // SAFETY: `dladdr` gives a C string that lives as long as its object.
    open(unsafe { CStr::from_ptr(object_of(address)?.dli_fname) })
}

fn loaded_objects() -> Vec<CString> {
    unsafe extern "C" fn note(
        object: *mut libc::dl_phdr_info,
        _: usize,
        names: *mut c_void,
    ) -> c_int {
        // SAFETY: the loader passes an object with a name, and the vector that it was given.
        unsafe { (*names.cast::<Vec<CString>>()).push(CStr::from_ptr((*object).dlpi_name).into()) };
        0
    }
    let mut names = Vec::new();
    // SAFETY: `note` takes its last argument for this vector.
    unsafe { libc::dl_iterate_phdr(Some(note), (&raw mut names).cast()) };
    names
}

/// A handle to an object that is loaded already.
fn open(name: &CStr) -> Option<*mut c_void> {
    // SAFETY: with `RTLD_NOLOAD` nothing is loaded, so no foreign code runs.
    let library = unsafe { libc::dlopen(name.as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD) };
    (!library.is_null()).then_some(library)
}

fn symbol(library: *mut c_void, name: &CStr) -> Option<*mut c_void> {
    // SAFETY: `library` is open, or is `RTLD_DEFAULT`.
    let address = unsafe { libc::dlsym(library, name.as_ptr()) };
    (!address.is_null()).then_some(address)
}

fn object_of(address: *mut c_void) -> Option<libc::Dl_info> {
    let mut object = std::mem::MaybeUninit::uninit();
    // SAFETY: `dladdr` takes any address, and fills `object` when it succeeds.
    unsafe { (libc::dladdr(address, object.as_mut_ptr()) != 0).then(|| object.assume_init()) }
}
