//! The text of protocol automata. Wires, channels and counters are declared before they are used.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;

use super::{Automaton, Item, Kind, Operation, Protocol, Read, Transition, Word};
use crate::diagnostic::Result;
use crate::formats::scanner::Scanner;
use crate::property::PropertyText;
use crate::source::Source;

const KEYWORDS: [&str; 10] = [
    "wire",
    "input",
    "channel",
    "counter",
    "automaton",
    "initial",
    "final",
    "ctl",
    "ltl",
    "invariant",
];

const RELATIONS: [(&str, &[Ordering]); 6] = [
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("!=", &[Less, Greater]),
    ("<", &[Less]),
    (">", &[Greater]),
    ("=", &[Equal]),
];

struct Parser<'a> {
    scanner: Scanner<'a>,
    protocol: Protocol<'a>,
    /// Of all but locations, which several automata may have alike.
    names: IndexSet<&'a str>,
    locations: IndexSet<&'a str>,
    /// Each location that is final or suspends, with its automaton's position.
    marked: Vec<(usize, &'a str)>,
}

pub(super) fn parse(source: &Arc<Source>) -> Result<Protocol<'_>> {
    let (protocol, locations, marked) = Default::default();
    let names = IndexSet::from(["error"]);
    let mut parser =
        Parser { scanner: Scanner::new(source, false), protocol, names, locations, marked };
    while parser.scanner.next_line() {
        parser.line()?;
        parser.scanner.end_line()?;
    }
    let Parser { scanner, protocol, names, locations, marked } = parser;
    for (position, name) in marked {
        let Automaton { locations, initial, transitions, .. } = &protocol.automata[position];
        let mut used =
            transitions.iter().flat_map(|own| [own.from, own.to]).chain(initial.iter().copied());
        if !used.any(|own| locations[own] == name) {
            let error = scanner.error(name, format!("the location `{name}` is in no transition"));
            return Err(error
                .suggest(name, locations.iter().map(String::as_str).filter(|&own| own != name)));
        }
    }
    if let Some(name) = locations.iter().find(|&own| names.contains(own)) {
        return Err(scanner
            .error(name, format!("the location `{name}` has a name that is taken"))
            .hint("rename it"));
    }
    match protocol.automata.iter().find(|own| own.1.initial.is_empty()) {
        Some((name, _)) => Err(scanner.error(name, format!("`{name}` has no line `initial`"))),
        None if protocol.automata.is_empty() => Err(scanner.expected("an automaton")),
        None => Ok(protocol),
    }
}

fn integer(scanner: &mut Scanner<'_>) -> Result<i64> {
    scanner.number("a whole number", |text| text.parse::<i16>().ok().map(i64::from))
}

impl<'a> Parser<'a> {
    fn declare(&mut self, name: &'a str) -> Result<()> {
        let error = || self.scanner.error(name, format!("the name `{name}` is taken"));
        if self.names.insert(name) { Ok(()) } else { Err(error()) }
    }

    fn line(&mut self) -> Result<()> {
        let (keyword, source) = (self.scanner.peek(), self.scanner.source);
        if ["ctl", "ltl", "invariant"].contains(&keyword) {
            self.protocol
                .properties
                .push(PropertyText::read(source, source.span_of(self.scanner.line()))?);
            return Ok(());
        }
        self.scanner.name()?;
        match keyword {
            "wire" | "input" | "channel" | "counter" => self.shared(keyword),
            "automaton" => {
                let name = self.scanner.name()?;
                self.declare(name)?;
                let clock = self.scanner.eat("on").then(|| self.scanner.name()).transpose()?;
                let is_new =
                    |_: &&str| self.protocol.automata.values().all(|own| own.clock != clock);
                clock.filter(is_new).map_or(Ok(()), |own| self.declare(own))?;
                self.protocol.automata.insert(name, Automaton { clock, ..Automaton::default() });
                Ok(())
            }
            "initial" | "final" => {
                self.scanner.list(",", Scanner::name)?.into_iter().try_for_each(|name| {
                    let (location, own) = self.location(name, keyword == "final")?;
                    if keyword == "initial" { &mut own.initial } else { &mut own.last }
                        .push(location);
                    Ok(())
                })
            }
            from if self.scanner.eat("->") => self.transition(from),
            name if self.scanner.eat(":") => {
                self.scanner.expect("suspend")?;
                self.location(name, true).map(|(location, own)| own.suspending.push(location))
            }
            _ => Err(self.scanner.expected("`->` after a location").suggest(keyword, KEYWORDS)),
        }
    }

    fn shared(&mut self, keyword: &str) -> Result<()> {
        let (names, scanner) = (self.scanner.list(",", Scanner::name)?, &mut self.scanner);
        let mut range = || {
            scanner.expect(":")?;
            let (start, low) = (scanner.peek(), integer(scanner)?);
            match scanner.expect("..").and_then(|()| integer(scanner))? {
                high if high < low => {
                    Err(scanner.error(start, "this range is empty").hint("put the lower end first"))
                }
                high => Ok((low, high)),
            }
        };
        let kind = match keyword {
            "wire" => Kind::Wire,
            "input" => Kind::Input,
            "channel" => range().map(|(low, high)| Kind::Channel(low, high))?,
            _ => range().map(|(low, high)| Kind::Counter(low, high))?,
        };
        self.protocol.shared.extend(names.iter().map(|&name| (name, kind)));
        names.into_iter().try_for_each(|name| self.declare(name))
    }

    /// A location of the present automaton, with that. One that `is_marked` has to occur elsewhere too.
    fn location(&mut self, name: &'a str, is_marked: bool) -> Result<(usize, &mut Automaton<'a>)> {
        let position = self.protocol.automata.len().saturating_sub(1);
        let Some((_, automaton)) = self.protocol.automata.last_mut() else {
            return Err(self
                .scanner
                .error(name, "this belongs to no automaton")
                .hint("start one with `automaton NAME`"));
        };
        self.locations.insert(name);
        self.marked.extend(is_marked.then_some((position, name)));
        Ok((automaton.locations.insert_full(name.to_owned()).0, automaton))
    }

    fn transition(&mut self, from: &'a str) -> Result<()> {
        let to = self.scanner.name()?;
        let ends = [self.location(from, false)?.0, self.location(to, false)?.0];
        let (mut items, mut afterwards, mut semicolons) = (Vec::new(), Vec::new(), 0);
        let has_label = self.scanner.eat(":");
        while has_label && !self.scanner.at_line_end() {
            if semicolons < 2 && self.scanner.eat(";") {
                semicolons += 1;
            } else {
                if semicolons < 2 { &mut items } else { &mut afterwards }.push(self.item()?);
                self.scanner.eat(",");
            }
        }
        let is_action = |own: &&Item<'_>| {
            !matches!(own.operation, Operation::Read(..) | Operation::Compare(..))
        };
        let is_write =
            |own: &&Item<'_>| matches!(own.operation, Operation::Drive(_) | Operation::Send(_));
        let (scanner, writer) = (self.scanner, self.protocol.automata.len() - 1);
        if let Some(own) = afterwards.iter().find(is_action) {
            return Err(scanner.error(own.subject, "a post-guard has no actions"));
        }
        if let Some(own) = items.iter().filter(is_write).duplicates_by(|own| own.subject).next() {
            return Err(scanner
                .error(own.subject, format!("this transition writes `{}` twice", own.subject)));
        }
        for Item { subject, .. } in items.iter().filter(is_write) {
            let first = *self.protocol.writers.entry(subject).or_insert(writer);
            if let Some((other, _)) =
                self.protocol.automata.get_index(first).filter(|_| first != writer)
            {
                let error =
                    scanner.error(subject, format!("`{subject}` is written by `{other}` too"));
                return Err(error.hint("a wire or a channel has one writer"));
            }
        }
        let automaton = &mut self.protocol.automata[writer];
        let Some(guard) = afterwards.first() else {
            automaton.transitions.push(Transition { from: ends[0], to: ends[1], items });
            return Ok(());
        };
        if automaton.clock.is_some() {
            return Err(
                scanner.error(guard.subject, "only an automaton without a clock has post-guards")
            );
        }
        // No location in the file has a `#` in its name.
        let waiting = automaton
            .locations
            .insert_full(format!("before_{to}#{}", automaton.transitions.len()))
            .0;
        automaton.transitions.push(Transition { from: ends[0], to: waiting, items });
        automaton.transitions.push(Transition { from: waiting, to: ends[1], items: afterwards });
        Ok(())
    }

    fn subject(&mut self) -> Result<(&'a str, Kind)> {
        let (name, known) = (self.scanner.name()?, &self.protocol.shared);
        let kind = known.get(name).ok_or_else(|| {
            let error = self.scanner.error(
                name,
                format!("no wire, channel or counter `{name}` is declared before this"),
            );
            error.suggest(name, known.keys().copied())
        })?;
        Ok((name, *kind))
    }

    fn item(&mut self) -> Result<Item<'a>> {
        let (start, is_high, is_previous) =
            (self.scanner.peek(), !self.scanner.eat("#"), self.scanner.eat("$"));
        let mut ahead = self.scanner;
        let is_length = ahead.eat("len") && ahead.eat("(");
        self.scanner = if is_length { ahead } else { self.scanner };
        let (subject, kind) = self.subject()?;
        is_length.then(|| self.scanner.expect(")")).transpose()?;
        let scanner = &mut self.scanner;
        let operation = match kind {
            Kind::Wire | Kind::Input if !is_length => match () {
                () if is_previous => Operation::Read(Read::Previous, is_high),
                () if scanner.eat("??") => Operation::Read(Read::Delayed, is_high),
                () if kind == Kind::Wire && scanner.eat("!") => Operation::Drive(is_high),
                () if scanner.peek() == "!" => {
                    return Err(scanner.error(subject, "only the environment drives an input"));
                }
                () if scanner.eat("?") || !is_high => Operation::Read(Read::Instant, is_high),
                () => return Err(scanner.expected("`!`, `?` or `??`")),
            },
            Kind::Wire | Kind::Input => return Err(scanner.error(start, "a wire has no length")),
            _ if !is_high || is_previous => {
                return Err(scanner.error(start, "only a wire has a level"));
            }
            _ if let Some(relation) = RELATIONS.iter().find(|own| scanner.eat(own.0)) => {
                Operation::Compare(relation.1, integer(scanner)?)
            }
            Kind::Counter(..) if !is_length && scanner.eat("++") => Operation::Add(1),
            Kind::Counter(..) if !is_length && scanner.eat("--") => Operation::Add(-1),
            Kind::Counter(..) => return Err(scanner.expected("`++`, `--` or a comparison")),
            Kind::Channel(..) if scanner.eat("?") => Operation::Receive,
            Kind::Channel(low, high) if scanner.eat("!") => Operation::Send(self.word(low, high)?),
            Kind::Channel(..) => return Err(scanner.expected("`!`, `?` or a comparison")),
        };
        if !self.scanner.at_line_end() && ![",", ";"].contains(&self.scanner.peek()) {
            return Err(self.scanner.expected("`,` or `;`"));
        }
        Ok(Item { subject, operation })
    }

    /// What is sent on a channel with that range.
    fn word(&mut self, low: i64, high: i64) -> Result<Word<'a>> {
        let (start, range) = (self.scanner.peek(), low..=high);
        let word = if self.scanner.at_line_end() || [",", ";"].contains(&start) {
            Some(Word::Any)
        } else if self.scanner.at_name() {
            let (name, kind) = self.subject()?;
            matches!(kind, Kind::Channel(first, last) if low <= first && last <= high)
                .then_some(Word::Channel(name))
        } else {
            Some(integer(&mut self.scanner)?).filter(|own| range.contains(own)).map(Word::Constant)
        };
        word.ok_or_else(|| {
            self.scanner
                .error(start, format!("expected a number or a channel within {low}..{high}"))
        })
    }
}
