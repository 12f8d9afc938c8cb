//! The `recordkeep` command.

fn main() -> std::process::ExitCode {
    recordkeep::cli::main()
}
