//! `sdf`

use crate::common::{Desk, examples};

#[test]
fn the_manuals_commands_give_a_world() {
    let desk = Desk::new();
    for line in examples("docs/gazebo.md", "sh")[1].lines() {
        let (command, file) = line.split_once(" > ").unwrap_or((line, "output"));
        let run = desk.run(command.strip_prefix("bubblenet ").unwrap());
        assert_eq!(run.code, 0, "{line}: {}", run.stderr);
        desk.write(file, &run.stdout);
    }
    assert!(desk.read("world.sdf").contains(r#"<model name="obstacle1">"#));
}

#[test]
fn the_scenario_is_not_written_over() {
    let (desk, scenario) = (Desk::new(), "world: {maps: [tiles.map]}");
    desk.write("town.world", scenario);
    let run = desk.run("sdf town.world town.world");
    assert!(run.code == 2 && run.stderr.contains("one of the inputs"), "{}", run.stderr);
    assert_eq!(desk.read("town.world"), scenario);
}
