fn main() -> std::process::ExitCode {
    huygens::run_command()
}
