//! Keys that are given apart from the file, as the ROS node's parameters are.

use super::Scenario;
use crate::Result;
use crate::input::fold;
use crate::input::yaml::{self, Node};

impl Scenario {
    /// This scenario as it was read, with the keys of the YAML in `keys` set over it.
    /// Sections are merged, and lists are replaced.
    pub fn with_keys(&self, keys: &str) -> Result<Self> {
        let document = merged(yaml::document(&self.text)?, yaml::document(keys)?);
        // With no text to search, a fault is named by its keys and has no line.
        Ok(Self { path: self.path.clone(), text: self.text.clone(), ..yaml::convert("", &document)? })
    }
}

fn merged(under: Node, over: Node) -> Node {
    match (under, over) {
        (Node::Map(mut entries), Node::Map(changes)) => {
            for (key, change) in changes {
                let old = entries.iter().position(|(name, _)| fold(name) == fold(&key));
                let old = old.map_or(Node::Null, |index| entries.remove(index).1);
                entries.push((key, merged(old, change)));
            }
            Node::Map(entries)
        }
        (_, over) => over,
    }
}
