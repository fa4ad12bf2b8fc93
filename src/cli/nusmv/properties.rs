//! The commands that add, select and list properties.

use itertools::Itertools;
use kripkit_model::property::Kind;
use kripkit_model::smv::cone_sizes;

use super::console::{Done, Halt, failure, lacking};
use super::entries::{Entry, KINDS, kind_name};
use super::shell::Shell;
use super::words::Arguments;
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::report::result::Verdict;

/// The kind that one of `-c`, `-l`, `-i`, `-s` and `-q` chooses, among the `letters`.
pub(super) fn chosen_kind(arguments: &Arguments, letters: &str) -> Done<Option<Kind>> {
    let letter = arguments.one_of(letters)?;
    Ok(KINDS.iter().find(|own| Some(own.1) == letter).map(|own| own.0))
}

impl Shell {
    /// Adds the formula of `-p`, and gives its position.
    fn add(&mut self, kind: Option<Kind>, arguments: &Arguments) -> Done<usize> {
        let Some((&(_, _, keyword, _), text)) =
            KINDS.iter().find(|own| Some(own.0) == kind).zip(arguments.value('p'))
        else {
            return failure(
                "Give the kind of the property with -c, -l, -i, -s or -q, and its formula with -p.",
            );
        };
        // What follows the options can only be `IN` and an instance.
        let mut formula = Formula::written(
            "<command-line>",
            None,
            &format!("{keyword} {text} {}", arguments.operands.join(" ")),
        );
        formula.0.is_section = true;
        let loaded = self.loaded()?;
        let problem = Problem::bind(
            &loaded.model,
            std::slice::from_ref(&formula),
            &[],
            None,
            &self.limits(),
        )?;
        let entry = Entry::of(problem.system(), &problem.system().properties[0]);
        self.entries.push(Entry { added: Some(formula), ..entry });
        Ok(self.entries.len() - 1)
    }

    pub fn add_property(&mut self, arguments: &Arguments) -> Done {
        let name = arguments.value('n');
        if let Some(name) = name.filter(|&name| self.named(name).is_ok()) {
            return failure(format!(
                "The property database already contains a property named \"{name}\""
            ));
        }
        let position = self.add(chosen_kind(arguments, "clisq")?, arguments)?;
        self.entries[position].name =
            name.map(str::to_owned).or(self.entries[position].name.take());
        Ok(())
    }

    fn named(&self, name: &str) -> Done<usize> {
        let position = self.entries.iter().position(|entry| entry.name.as_deref() == Some(name));
        position.ok_or_else(|| Halt::Failure(format!("No property named \"{name}\"")))
    }

    pub fn numbered(&self, index: usize) -> Done<usize> {
        match self.entries.len() {
            count if index < count => Ok(index),
            0 => failure(format!(
                "Error: {index} is not a valid property index, as there is no property."
            )),
            count => failure(format!(
                "Error: {index} is not a valid property index, must be in the range [0,{}].",
                count - 1
            )),
        }
    }

    /// The one property that `-n` or `-P` chooses, if either does.
    fn single(&self, kind: Option<Kind>, arguments: &Arguments) -> Done<Option<usize>> {
        let position = match (arguments.number('n')?, arguments.value('P')) {
            (Some(index), _) => self.numbered(index)?,
            (_, Some(name)) => self.named(name)?,
            _ => return Ok(None),
        };
        match (self.entries[position].kind, kind) {
            (own, Some(kind)) if own != kind => failure(format!(
                "Error: specified property type is {}, but type {} was expected.",
                kind_name(own),
                kind_name(kind)
            )),
            _ => Ok(Some(position)),
        }
    }

    /// The properties that a command is to check, in NuSMV's order.
    pub fn selected(&mut self, kind: Option<Kind>, arguments: &Arguments) -> Done<Vec<usize>> {
        self.loaded()?;
        if arguments.one_of("npP")? == Some('p') {
            return self.add(kind, arguments).map(|position| vec![position]);
        }
        if let Some(operand) = arguments.operands.first() {
            return failure(format!(
                "\"{operand}\" is no option. Give a formula in quotes, after -p."
            ));
        }
        match self.single(kind, arguments)? {
            Some(position) => Ok(vec![position]),
            None => self.by_cones(
                self.entries
                    .iter()
                    .positions(|own| kind.is_none_or(|kind| own.kind == kind))
                    .collect(),
            ),
        }
    }

    /// NuSMV takes the properties with the smallest cones of influence first.
    pub fn by_cones(&self, positions: Vec<usize>) -> Done<Vec<usize>> {
        if positions.len() < 2 || !self.variables.flag("use_coi_size_sorting") {
            return Ok(positions);
        }
        let written = positions.iter().map(|&own| &*self.entries[own].written).collect_vec();
        let sizes = cone_sizes(
            self.loaded()?.system(),
            &written,
            self.variables.flag("keep_single_value_vars"),
        );
        let sizes = sizes.map_err(crate::runtime::error::Error::from)?;
        Ok(sizes.into_iter().zip(positions).sorted().map(|own| own.1).collect())
    }

    pub fn show_property(&mut self, arguments: &Arguments) -> Done {
        self.loaded()?;
        if arguments.has('s') {
            return self
                .console
                .line(format!("Current number of stored properties: {}", self.entries.len()));
        }
        let (kind, single) = (chosen_kind(arguments, "cliq")?, self.single(None, arguments)?);
        let verdicts = [('u', Verdict::Unknown), ('t', Verdict::Holds), ('f', Verdict::Fails)];
        let verdict = arguments
            .one_of("utf")?
            .and_then(|letter| verdicts.into_iter().find(|own| own.0 == letter));
        let shown = self.entries.iter().enumerate().filter(|&(index, entry)| {
            single.is_none_or(|own| own == index)
                && kind.is_none_or(|own| own == entry.kind)
                && verdict.is_none_or(|own| own.1 == entry.verdict)
        });
        let text = match arguments.value('F') {
            None | Some("tabular") => TABLE_HEADING.to_owned() + &shown.map(row).join(""),
            Some("xml") => format!("{XML_HEADING}{}</properties>\n", shown.map(element).join("")),
            Some(other) => return lacking(format!("the format \"{other}\", only tabular and xml")),
        };
        self.console.print(text)
    }
}

const TABLE_HEADING: &str = "\
**** PROPERTY LIST [ Type, Status, Counter-example Number, Name ] ****
--------------------------  PROPERTY LIST  -------------------------
";

const XML_HEADING: &str = "<?xml version=\"1.0\"?>\n<properties xmlns=\"http://es.fbk.eu\">\n\n";

fn row((index, entry): (usize, &Entry)) -> String {
    let status = match entry.value.as_deref() {
        Some("infinity") => "Infinite",
        Some("undefined") => "Undefined",
        value => value.unwrap_or(entry.status()),
    };
    let trace = entry.trace.map_or("N/A".to_owned(), |number| number.to_string());
    let (kind, name) = (kind_name(entry.kind), entry.name.as_deref().unwrap_or("N/A"));
    format!("{index:03} :{}\n  [{kind:15}{status:15}{trace:7}{name}]\n", entry.formula())
}

fn element((index, entry): (usize, &Entry)) -> String {
    let name = super::plugins::escaped(entry.name.as_deref().unwrap_or_default());
    format!(
        "  <property>\n    <name>{name}</name>\n    <index>{index}</index>\n    <formula><![CDATA[\n{}\n]]>\n</formula>\n    \
         <type>{}</type>\n    <status>{}</status>\n    <bound>-1</bound>\n    <trace>{}</trace>\n </property>\n\n",
        entry.formula().replace("]]>", "]]]]><![CDATA[>"),
        kind_name(entry.kind),
        entry.status().to_uppercase(),
        entry.trace.unwrap_or(0)
    )
}
