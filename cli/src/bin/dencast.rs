//! The `dencast` command.

fn main() -> std::process::ExitCode {
    superstep_cli::dencast()
}
