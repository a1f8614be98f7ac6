//! What Cranelift is told about this machine, and about the frames that the runtime relies on.

use crate::{Error, Obstacle};
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

const FLAGS: [(&str, &str); 8] = [
    ("opt_level", "speed"),
    ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
    ("enable_pinned_reg", "true"),
    ("preserve_frame_pointers", "true"),
    ("unwind_info", "false"),
    ("log2_min_function_alignment", "5"),
    // Windows commits a stack one page at a time, so a larger frame must touch its pages in order.
    ("enable_probestack", "true"),
    ("probestack_strategy", "inline"),
];

pub fn host() -> Result<OwnedTargetIsa, Error> {
    // The pinned register, and the layout of a frame that `roots` reads, hold for these two.
    if !cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
        return Err(Obstacle::Processor("it is neither x86-64 nor AArch64".into()).into());
    }
    let processor = cranelift_native::builder().map_err(|why| Obstacle::Processor(why.into()))?;
    configure(processor)
}

fn configure(mut processor: isa::Builder) -> Result<OwnedTargetIsa, Error> {
    let mut flags = settings::builder();
    for (name, value) in FLAGS {
        flags.set(name, value).map_err(Error::refused)?;
    }

    // Stack maps are found by return address, and a signed one, which is the default on Apple
    // Silicon, would match none. The collector reads only addresses that our own code has saved.
    if cfg!(target_arch = "aarch64") {
        processor.set("sign_return_address", "false").map_err(Error::refused)?;
    }

    let finished = processor.finish(settings::Flags::new(flags));
    Ok(finished.map_err(|why| Obstacle::Processor(why.to_string()))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_frames_are_probed_inline() {
        let target = host().unwrap();
        assert!(target.flags().enable_probestack());
        assert_eq!(target.flags().probestack_strategy(), settings::ProbestackStrategy::Inline);
    }

    #[cfg(target_arch = "aarch64")]
    #[test]
    fn return_addresses_are_not_signed_even_where_that_is_the_default() {
        let mut apple_silicon = cranelift_native::builder().unwrap();
        apple_silicon.enable("sign_return_address").unwrap();
        apple_silicon.enable("sign_return_address_with_bkey").unwrap();

        let flags = configure(apple_silicon).unwrap().isa_flags();
        let signing = flags.iter().find(|flag| flag.name == "sign_return_address").unwrap();
        assert_eq!(signing.as_bool(), Some(false));
    }
}
