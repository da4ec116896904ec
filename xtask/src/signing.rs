//! Signs what ships, with the system's own tool. It has never run: both need their own system.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::run;
use crate::target::{System, Target};

/// Names a certificate in the system's store: by its name on macOS, by its thumbprint on Windows.
const IDENTITY: &str = "WEITFELD_SIGNING_IDENTITY";
const TIME_SERVER: &str = "http://timestamp.digicert.com";

pub fn sign(target: Target, path: &Path) -> Result<()> {
    let identity = std::env::var(IDENTITY).ok().filter(|name| !name.is_empty());
    let mut codesign = Command::new("codesign");
    match (target.system, identity) {
        (System::Mac, Some(identity)) => {
            codesign.args([
                "--force",
                "--timestamp",
                "--options=runtime",
                "--sign",
                &identity,
            ]);
            if path.ends_with("weitfeld-array-live") {
                // It loads JACK's library, which others have signed.
                codesign.arg("--entitlements=xtask/packaging/entitlements.plist");
            }
            run(codesign.arg(path))
        }
        // Apple's processors load nothing without a signature, but one without a name will do.
        (System::Mac, None) if cfg!(target_os = "macos") => {
            run(codesign.args(["--force", "--sign", "-"]).arg(path))
        }
        (System::Windows, Some(identity)) => run(Command::new("signtool")
            .args(["sign", "/sha1", &identity, "/fd", "sha256"])
            .args(["/tr", TIME_SERVER, "/td", "sha256"])
            .arg(path)),
        _ => Ok(()),
    }
}
