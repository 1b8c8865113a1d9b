//! Which experiments to run, and on which tables.

/// The names on the command line. Where it names no experiment or no table, all are chosen.
pub struct Choice {
    experiments: Vec<&'static str>,
    tables: Vec<&'static str>,
}

impl Choice {
    /// Each of `words` is one of `groups`, one of their experiments, or one of `tables`.
    pub fn parse(
        words: impl Iterator<Item = String>,
        groups: &[(&'static str, Vec<&'static str>)],
        tables: &[&'static str],
    ) -> Result<Self, String> {
        let mut choice = Self { experiments: Vec::new(), tables: Vec::new() };
        let experiments = || groups.iter().flat_map(|(_, experiments)| experiments).copied();
        for word in words {
            if let Some((_, members)) = groups.iter().find(|(group, _)| *group == word) {
                choice.experiments.extend(members);
            } else if let Some(experiment) = experiments().find(|name| *name == word) {
                choice.experiments.push(experiment);
            } else if let Some(table) = tables.iter().find(|name| **name == word) {
                choice.tables.push(table);
            } else {
                let names = groups.iter().map(|(group, _)| *group).chain(experiments());
                let names: Vec<_> = names.chain(tables.iter().copied()).collect();
                return Err(format!("nothing is called {word}: choose from {}", names.join(", ")));
            }
        }
        Ok(choice)
    }

    /// Whether to run an experiment that makes its own tables. Naming only tables leaves it out.
    pub fn has(&self, experiment: &str) -> bool {
        self.experiments.contains(&experiment)
            || self.experiments.is_empty() && self.tables.is_empty()
    }

    /// Whether to run `experiment` on `table`.
    pub fn has_on(&self, experiment: &str, table: &str) -> bool {
        let allows = |names: &[&str], name| names.is_empty() || names.contains(&name);
        allows(&self.experiments, experiment) && allows(&self.tables, table)
    }
}

#[test]
fn names_narrow_the_choice_and_a_wrong_one_is_refused() {
    let parse = |line: &str| {
        let groups = [("model", vec!["sweep"]), ("planner", vec!["regret", "estimates"])];
        Choice::parse(line.split_whitespace().map(String::from), &groups, &["tpch", "shop"])
    };
    let chosen = |line| {
        let choice = parse(line).unwrap();
        let on = [("regret", "tpch"), ("regret", "shop"), ("estimates", "shop")];
        (choice.has("sweep"), on.map(|(experiment, table)| choice.has_on(experiment, table)))
    };
    assert_eq!(chosen(""), (true, [true, true, true]));
    assert_eq!(chosen("model"), (true, [false, false, false]));
    assert_eq!(chosen("shop"), (false, [false, true, true]));
    assert_eq!(chosen("regret shop"), (false, [false, true, false]));
    assert!(parse("sales").is_err_and(|error| error.contains("sales") && error.contains("tpch")));
}
