fn main() -> std::process::ExitCode {
    bubblenet::ros::exit_code(bubblenet::node::run())
}
