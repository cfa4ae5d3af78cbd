//! `[RULES]`.

use super::Draft;
use super::controls::{command, command_for, non_negative};
use super::log::Log;
use super::row::{Fault, Parsed, Row, refuse};
use super::source::Source;
use super::times::truncated_seconds;
use crate::inp::diagnostic::Quoted;
use crate::inp::keywords::{self, Keywords, LINK_STATES, RELATIONS};
use crate::inp::section::Section;
use crate::model::{Action, Command, Condition, LinkIndex, NodeIndex, Quantity, Relation, Rule};

#[derive(Clone, Copy, PartialEq)]
enum Clause {
    Rule,
    If,
    And,
    Or,
    Then,
    Else,
    Priority,
    Disabled,
}

const CLAUSES: &Keywords<Clause> = &[
    ("RULE", Clause::Rule),
    ("IF", Clause::If),
    ("AND", Clause::And),
    ("OR", Clause::Or),
    ("THEN", Clause::Then),
    ("ELSE", Clause::Else),
    ("PRIOrity", Clause::Priority),
    ("DISABLED", Clause::Disabled),
];

#[derive(Clone, Copy)]
enum Object {
    System,
    Node,
    Link,
}

const OBJECTS: &Keywords<Object> = &[
    ("SYSTEM", Object::System),
    ("NODE", Object::Node),
    ("JUNCtion", Object::Node),
    ("RESERvoir", Object::Node),
    ("TANK", Object::Node),
    ("LINK", Object::Link),
    ("PIPE", Object::Link),
    ("PUMP", Object::Link),
    ("VALVE", Object::Link),
];

const ON_ONE_LINE: &str = "its clauses share a line, where EPANET needs one for each";

/// The rule that is being read.
struct Unfinished<'a> {
    rule: Rule,
    id: &'a str,
    line: u32,
    /// The clause that `AND` continues.
    part: Clause,
    has_fault: bool,
}

pub(super) fn read<'a>(source: &mut Source<'a>, draft: &mut Draft<'a>) {
    let mut current: Option<Unfinished> = None;
    source.each_row(&[Section::Rules], |row| {
        if row.takes("RULE") {
            let next = Unfinished::start(row);
            if let Some(previous) = current.replace(next) {
                previous.finish(draft, row.log);
            }
            if !row.rest().next().is_some_and(|word| word.eq_ignore_ascii_case("IF")) {
                return Ok(());
            }
            row.warn(ON_ONE_LINE);
        }
        let Some(rule) = &mut current else { refuse!("a rule starts with RULE and its name") };
        row.is_about("rule", rule.id);
        rule.add_clauses(row, draft).inspect_err(|_| rule.has_fault = true)
    });
    if let Some(last) = current {
        last.finish(draft, &mut source.log);
    }
}

impl<'a> Unfinished<'a> {
    fn start(row: &mut Row<'a, '_>) -> Self {
        let id = row.id("rule").unwrap_or("unnamed");
        let (conditions, then, otherwise, holds) = Default::default();
        let rule = Rule { id: id.to_owned(), conditions, then, otherwise, priority: 0.0, enabled: true, holds };
        Self { rule, id, line: row.line, part: Clause::Rule, has_fault: false }
    }

    fn add_clauses(&mut self, row: &mut Row, draft: &Draft) -> Parsed<()> {
        self.add_clause(row, draft)?;
        let is_clause = |word| keywords::meaning(word, CLAUSES).is_some_and(|clause| clause != Clause::Rule);
        if row.line != self.line && row.rest().next().is_some_and(is_clause) {
            row.warn(ON_ONE_LINE);
        }
        while row.rest().next().is_some_and(is_clause) {
            self.add_clause(row, draft)?;
        }
        row.end()
    }

    fn add_clause(&mut self, row: &mut Row, draft: &Draft) -> Parsed<()> {
        let (rule, previous) = (&mut self.rule, self.part);
        let clause = row.keyword("first word", CLAUSES)?;
        if !matches!(clause, Clause::And | Clause::Or | Clause::Disabled) {
            self.part = clause;
        }
        match (previous, clause) {
            (Clause::Rule, Clause::If) | (Clause::If, Clause::And) => {
                rule.conditions.push(vec![condition(row, draft)?])
            }
            (Clause::If, Clause::Or) => {
                let condition = condition(row, draft)?;
                rule.conditions.last_mut().ok_or(Fault::Reported)?.push(condition);
            }
            (Clause::If, Clause::Then) | (Clause::Then, Clause::And) => {
                add_action(row, draft, &mut rule.then, &mut rule.holds[0])?
            }
            (Clause::Then, Clause::Else) | (Clause::Else, Clause::And) => {
                add_action(row, draft, &mut rule.otherwise, &mut rule.holds[1])?
            }
            (Clause::Then | Clause::Else, Clause::Priority) => rule.priority = row.number("priority")?,
            (Clause::Then | Clause::Else | Clause::Priority, Clause::Disabled) => rule.enabled = false,
            _ if self.has_fault => return Err(Fault::Reported),
            _ => refuse!("the clause is out of order: IF comes first, then AND or OR, THEN, ELSE and PRIORITY"),
        }
        Ok(())
    }

    fn finish(self, draft: &mut Draft, log: &mut Log) {
        if matches!(self.part, Clause::Rule | Clause::If) && !self.has_fault {
            let message = format_args!("rule {}: it ends before its THEN, and is ignored", Quoted(self.id));
            log.warnings.add(Some(self.line), message);
        } else {
            draft.model.rules.push(self.rule);
        }
    }
}

fn condition(row: &mut Row, draft: &Draft) -> Parsed<Condition> {
    type Timed = fn(Relation, u32) -> Condition;
    type Measured = fn(LinkIndex) -> Quantity;
    const OF_SYSTEM: &Keywords<Option<Timed>> =
        &[("DEMAND", None), ("TIME", Some(Condition::Elapsed)), ("CLOCKTIME", Some(Condition::Clock))];
    const OF_LINK: &Keywords<Option<Measured>> =
        &[("STATUS", None), ("FLOW", Some(Quantity::Flow)), ("SETTING", Some(Quantity::Setting))];

    let quantity = match row.keyword("object", OBJECTS)? {
        Object::System => match row.keyword("attribute", OF_SYSTEM)? {
            Some(timed) => return Ok(timed(row.keyword("comparison", RELATIONS)?, truncated_seconds(row)?)),
            None => Quantity::SystemDemand,
        },
        Object::Node => node_quantity(row, draft)?,
        Object::Link => {
            let link = draft.links.read(row)?;
            // A state as the value makes it a test of status, whichever attribute is named.
            let has_state = row.rest().nth(2).is_some_and(|value| value.starts_with(char::is_alphabetic));
            match row.keyword("attribute", OF_LINK)? {
                Some(quantity) if !has_state => quantity(link),
                _ => return status_condition(link, row),
            }
        }
    };
    if let Quantity::Setting(link) = quantity
        && !matches!(command_for(&draft.model[link], Command::Set(1.0), &draft.scale), Ok(Command::Set(_)))
    {
        refuse!("link {} has no setting", Quoted(&draft.model[link].id));
    }
    let relation = row.keyword("comparison", RELATIONS)?;
    Ok(Condition::Compare(quantity, relation, row.number("value")? * draft.scale.quantity(quantity, &draft.model)))
}

fn node_quantity(row: &mut Row, draft: &Draft) -> Parsed<Quantity> {
    const OF_NODE: &Keywords<fn(NodeIndex) -> Quantity> = &[
        ("DEMAND", Quantity::Demand),
        ("HEAD", Quantity::Head),
        ("GRADE", Quantity::Head),
        ("LEVEL", Quantity::Level),
        ("PRESSURE", Quantity::Pressure),
        ("FILLTIME", Quantity::FillTime),
        ("DRAINTIME", Quantity::DrainTime),
    ];
    let node = draft.nodes.read(row)?;
    let quantity = row.keyword("attribute", OF_NODE)?(node);
    if matches!(quantity, Quantity::FillTime(_) | Quantity::DrainTime(_)) && draft.model[node].tank().is_none() {
        refuse!("{} is no tank, so it neither fills nor drains", Quoted(&draft.model[node].id));
    }
    Ok(quantity)
}

fn status_condition(link: LinkIndex, row: &mut Row) -> Parsed<Condition> {
    let condition = match row.keyword("comparison", RELATIONS)? {
        Relation::Equal if row.takes("NOT") => Condition::IsNot,
        Relation::Equal => Condition::Is,
        Relation::Unequal => Condition::IsNot,
        _ => refuse!("a status can only be compared with IS or NOT"),
    };
    Ok(condition(link, row.keyword("status", LINK_STATES)?))
}

/// Adds to one branch of a rule, whose first word on a link is the one that counts.
fn add_action(row: &mut Row, draft: &Draft, actions: &mut Vec<Action>, holds: &mut Vec<LinkIndex>) -> Parsed<()> {
    // Only the id and the value count: `SETTING IS OPEN` and `STATUS = 0.8` are both in use.
    row.word("object")?;
    let link = draft.links.read(row)?;
    row.word("attribute")?;
    row.word("word IS")?;
    if row.takes("ACTIVE") {
        row.warn("ACTIVE only outranks other rules, as in EPANET; to make a valve regulate, give it a SETTING");
        holds.push(link);
        return Ok(());
    }
    let command = command_for(&draft.model[link], non_negative(command(row)?)?, &draft.scale)?;
    actions.extend((!holds.contains(&link)).then_some(Action { link, command }));
    Ok(())
}
