//! Start-up, finalisation and the version. The library has no state to set up or tear down.

use std::ffi::c_char;

use auxmax_hypre_common::Fallible;

use crate::boundary::{ExecutionPolicy, Int, MemoryLocation, Out, exports, malloced};

/// The release of hypre whose binary interface this is, as in `HYPRE_config.h`.
const RELEASE: [Int; 3] = [2, 26, 0];

exports! {
    /// The library needs neither call.
    HYPRE_Init, HYPRE_Initialize / hypre_init_, hypre_initialize_ () {}
    HYPRE_Finalize / hypre_finalize_ () {}
    /// As in any hypre built for CPUs, "device" means the host.
    HYPRE_DeviceInitialize / hypre_deviceinitialize_ () {}
    HYPRE_SetMemoryLocation / hypre_setmemorylocation_ (_location: MemoryLocation) {}
    HYPRE_SetExecutionPolicy / hypre_setexecutionpolicy_ (_policy: ExecutionPolicy) {}
    HYPRE_SetSpGemmUseVendor / hypre_setspgemmusevendor_ (_use_vendor: Int) {}
    /// A line that names auxmax, for the caller to free.
    HYPRE_Version (text: Out<*mut c_char>) {
        let ([major, minor, patch], ours) = (RELEASE, env!("CARGO_PKG_VERSION"));
        let line = format!("HYPRE Release Version {major}.{minor}.{patch} (auxmax {ours})\0");
        text.set(malloced(line.as_bytes())?.cast());
    }
    /// The release of hypre whose interface this is. Any output may be null.
    HYPRE_VersionNumber (major: Fallible<Out<Int>>, minor: Fallible<Out<Int>>,
                         patch: Fallible<Out<Int>>, number: Fallible<Out<Int>>) {
        for (output, part) in [major, minor, patch].iter().zip(RELEASE) {
            output.iter().for_each(|output| output.set(part));
        }
        let whole = RELEASE.iter().fold(0, |whole, part| 100 * whole + part);
        number.iter().for_each(|number| number.set(whole));
    }
}
