//! The `palpate` command. Its code is in the library, where the Python package's wheel finds it too.

use std::process::ExitCode;

fn main() -> ExitCode {
    palpate::command::run(std::env::args_os().collect()).into()
}
