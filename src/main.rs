fn main() -> std::process::ExitCode {
    bubblenet::cli::main()
}
