//! The `kripkit` command.

fn main() -> std::process::ExitCode {
    kripkit::run_command_line()
}
