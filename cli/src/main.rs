//! The `ailfem` command.

fn main() -> std::process::ExitCode {
    ailfem_cli::main()
}
