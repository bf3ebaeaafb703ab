//! The README's commands, and the manual's links.

use crate::common::{Desk, examples, project_file};

#[test]
fn the_readmes_commands_run() {
    let desk = Desk::new();
    for line in examples("README.md", "sh")[1].lines() {
        let (command, file) = line.split_once(" > ").unwrap_or((line, "output"));
        let run = desk.run(command.strip_prefix("bubblenet ").unwrap());
        assert!(run.code == 0 && !run.stdout.is_empty(), "{line}: {}", run.stderr);
        desk.write(file, &run.stdout);
    }
}

#[test]
fn every_link_in_the_manual_leads_to_a_file() {
    let docs = std::fs::read_dir(project_file("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in docs.filter(|path| path.is_file()).chain([project_file("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.starts_with("http")) {
            assert!(page.with_file_name(target).exists(), "{} links to {target}", page.display());
        }
    }
}
