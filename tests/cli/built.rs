//! `.addb` files.

use crate::{ENGINES, addc, directory_with, piped, within};
use addc::{Engine, Options, Program, Source};
use std::fs::{read, write};

const FILES: [(&str, &[u8]); 2] = [
    ("main.add", b"import dice import \"lib/more.add\" more d2"),
    ("lib/more.add", b"import prim def more = add 1"),
];
const SAMPLE: &str = "tests/built/version-1.addb";
const STD_SAMPLE: &str = "tests/built/version-1-std.addb";

fn sample() -> Vec<u8> {
    read(format!("{}/{SAMPLE}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Makes the length and both checksums right again.
fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let (length, payload) = (bytes.len() as u64 - 28, crc32fast::hash(&bytes[28..]));
    bytes[12..20].copy_from_slice(&length.to_le_bytes());
    bytes[20..24].copy_from_slice(&payload.to_le_bytes());
    let header = crc32fast::hash(&bytes[..24]);
    bytes[24..28].copy_from_slice(&header.to_le_bytes());
    bytes
}

#[test]
fn runs_without_its_sources_and_is_the_same_from_anywhere() {
    let (here, there) = (directory_with(&FILES), directory_with(&FILES));
    within(here.path(), &["build", "main.add"]).ok();
    addc(&["build", there.path().join("main.add").to_str().unwrap()]).ok();
    let built = read(here.path().join("main.addb")).unwrap();
    assert_eq!(built, read(there.path().join("main.addb")).unwrap());
    drop((here, there));
    for engine in ENGINES {
        assert_eq!(
            piped(&["run", "-", "--engine", engine, "--format", "term"], &*built).ok(),
            "2 + 3 : 2*Int\n"
        );
    }
}

/// The sample is never made again: it stands for the files that users have.
#[test]
fn version_1_opens() {
    for engine in ENGINES {
        let result = addc(&["run", SAMPLE, "--engine", engine, "--format", "term"]).ok();
        assert_eq!(
            result,
            "(1, 18446744073709551617) + 2*(2, 18446744073709551618) : 3*(Int, Int)\n"
        );
    }
}

/// Nor is this one. It carries the library of its release, and so reaches each primitive of `std`.
#[test]
fn a_program_of_std_opens() {
    let expected = r#"heads in 1 : ~Int
  1/2 0
  1/2 1
heads in 2 : ~Int
  1/4 0
  1/2 1
  1/4 2
ways : 3*(Int, Text)
  1 (0, "text")
  2 (1, "text")
given : ~Int
  1/3 2
  1/3 3
  1/3 4
deck : List (Int, Int)
  1 [(1, 2), (2, 3), (1, 4)]
best : ~Int
  1/4 1
  3/4 2
ruin : ~Int
  2/3 0
  1/3 3
"#;
    for engine in ENGINES {
        let run = ["run", STD_SAMPLE, "--engine", engine, "--format", "term"];
        assert_eq!(addc(&run).ok(), expected);
        assert_eq!(addc(&[&run[..], &["--from-source"]].concat()).ok(), expected);
    }
    addc(&["test", STD_SAMPLE]).ok();
}

#[test]
fn bytecode_of_another_instruction_set_is_rebuilt_from_the_sources() {
    let source = b"import prim add 1 2";
    let payload =
        [&[1, 1, b'm', source.len() as u8][..], source, &[0, 99], b"not this release's bytecode"]
            .concat();
    assert_eq!(
        piped(&["run", "-", "--engine", "vm"], sealed([&sample()[..28], &payload].concat())).ok(),
        "3 : Int\n"
    );
}

#[test]
fn damage_is_named() {
    let (good, directory) = (sample(), directory_with(&[]));
    let run = |bytes: &[u8]| {
        write(directory.path().join("p.addb"), bytes).unwrap();
        within(directory.path(), &["run", "p.addb"])
    };
    for length in [0, 3, 8, 27, 28, good.len() / 2, good.len() - 1] {
        run(&good[..length]).fails(1, "truncated");
    }
    for position in (0..32).chain([good.len() / 2, good.len() - 1]) {
        let mut altered = good.clone();
        altered[position] ^= 0x10;
        run(&altered).fails(1, "altered");
    }
    run(&[&good[..], b"\n"].concat()).fails(1, "altered");
    run(&sealed([&good[..8], &[2], &good[9..]].concat())).fails(1, "version 2, which is newer");
}

#[test]
fn an_index_of_over_32_bits_is_damage() {
    let sources = [1, 1, b'm', 1, b'0', 0];
    // Instruction set 4, no function, and one shape whose entry is function 2^35 - 1.
    let bytecode = [4, 0, 1, 0, 0, 1, 0xff, 0xff, 0xff, 0xff, 0x7f];
    let file = sealed([&sample()[..28], &sources, &bytecode].concat());
    piped(&["run", "-"], file).fails(1, "altered");
}

#[test]
fn build_never_overwrites_a_source() {
    let directory = directory_with(&[FILES[0], FILES[1], ("other.add", b"0"), ("plain", b"0")]);
    for (input, output) in [
        ("main.add", "main.add"),
        ("main.add", "lib/../lib/more.add"),
        ("main.add", "other.add"),
        ("plain", "./plain"),
    ] {
        let before = read(directory.path().join(output)).unwrap();
        within(directory.path(), &["build", input, "-o", output]).fails(1, "is a source file");
        assert_eq!(read(directory.path().join(output)).unwrap(), before);
    }
    std::fs::hard_link(directory.path().join("plain"), directory.path().join("twin")).unwrap();
    within(directory.path(), &["build", "plain", "-o", "twin"]).fails(1, "is a source file");
    #[cfg(unix)]
    {
        let mut redirected = assert_cmd::Command::new("sh");
        redirected.args(["-c", "exec \"$0\" build - -o plain < plain", env!("CARGO_BIN_EXE_addc")]);
        crate::finish(redirected.current_dir(&directory)).fails(1, "is a source file");
    }
}

#[test]
fn a_failed_build_leaves_the_earlier_file() {
    let directory = directory_with(&[
        ("p.add", b"oops"),
        ("q.add", b"import church two"),
        ("p.addb", b"earlier"),
    ]);
    within(directory.path(), &["build", "p.add"]).fails(1, "unknown name");
    #[cfg(unix)]
    {
        let mut cramped = assert_cmd::Command::new("sh");
        cramped.args([
            "-c",
            "ulimit -f 1; exec \"$0\" build q.add -o p.addb",
            env!("CARGO_BIN_EXE_addc"),
        ]);
        crate::finish(cramped.current_dir(&directory)).fails(1, "cannot write p.addb");
    }
    assert_eq!(read(directory.path().join("p.addb")).unwrap(), b"earlier");
    assert_eq!(std::fs::read_dir(&directory).unwrap().count(), 3);
}

/// A file with the source of one program and the bytecode of another, whose text is as long.
fn forged() -> Vec<u8> {
    let options = Options::default();
    let program = Program::compile(Source::new("p", "import prim add 1 2"), &options).unwrap();
    let mut bytes = program.to_built(&options).unwrap();
    let start = bytes.windows(7).position(|window| window == b"add 1 2").unwrap();
    bytes[start..start + 7].copy_from_slice(b"add 4 5");
    sealed(bytes)
}

#[test]
fn from_source_ignores_the_bytecode_and_still_optimises() {
    assert_eq!(piped(&["run", "-"], forged()).ok(), "3 : Int\n");
    assert_eq!(piped(&["run", "-", "--from-source"], forged()).ok(), "9 : Int\n");
    assert_eq!(piped(&["run", "-", "--no-optimise"], forged()).ok(), "9 : Int\n");
    assert_eq!(
        piped(&["show", "bytecode", "-", "--from-source"], forged()).ok(),
        addc(&["show", "bytecode", "-e", "import prim add 4 5"]).ok()
    );
    assert_eq!(addc(&["run", SAMPLE, "--from-source"]).ok(), addc(&["run", SAMPLE]).ok());
}

#[test]
fn only_the_librarys_unsafe_function_takes_the_bytecode() {
    let options = Options::default().engine(Engine::Vm);
    let result = |program: Program| program.run(&options).unwrap().to_string();
    assert_eq!(result(Program::from_built(&forged(), &options).unwrap()), "9 : Int");
    // SAFETY: addc wrote this bytecode, for a program of the same type.
    let trusted = unsafe { Program::from_built_trusted(&forged(), &options) };
    assert_eq!(result(trusted.unwrap()), "3 : Int");
}

#[cfg(unix)]
#[test]
fn build_writes_through_links_even_if_they_dangle() {
    use std::os::unix::fs::symlink;
    let directory = directory_with(&[("p.add", b"import prim 1"), ("out/other", b"")]);
    let at = |name: &str| directory.path().join(name);
    let build = |output| within(directory.path(), &["build", "p.add", "-o", output]);
    for (link, target) in [
        ("first", "out/second"),
        ("out/second", "real.addb"),
        ("loop", "loop"),
        ("to-source", "new.add"),
        ("nowhere", "absent/p.addb"),
    ] {
        symlink(target, at(link)).unwrap();
    }

    // The first time the links dangle, and the second time they do not.
    for _ in 0..2 {
        build("first").ok();
        assert_eq!(within(directory.path(), &["run", "out/real.addb"]).ok(), "1 : Int\n");
    }
    build("loop").fails(1, "cannot write loop");
    build("nowhere").fails(1, "cannot write nowhere");
    build("to-source").fails(1, "is a source file");
    assert!(["first", "out/second", "loop", "nowhere"].iter().all(|link| at(link).is_symlink()));
}

#[cfg(unix)]
#[test]
fn build_keeps_the_mode_of_the_file_that_it_replaces() {
    use std::os::unix::fs::PermissionsExt;
    let directory = directory_with(&[("p.add", b"0"), ("p.addb", b"earlier")]);
    let built = directory.path().join("p.addb");
    for mode in [0o600, 0o777, 0o444] {
        std::fs::set_permissions(&built, PermissionsExt::from_mode(mode)).unwrap();
        within(directory.path(), &["build", "p.add"]).ok();
        assert_eq!(built.metadata().unwrap().permissions().mode() & 0o7777, mode);
    }
    assert_eq!(within(directory.path(), &["run", "p.addb"]).ok(), "0 : 0\n");
}
