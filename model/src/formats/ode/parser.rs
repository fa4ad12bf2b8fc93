//! The lines of a `.bio` file. They may come in any order, so equations are read last.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use itertools::{Itertools, iproduct};

use super::equation::{Equation, Factor, Product};
use super::function::{Function, SHAPES, Shape};
use super::{Equations, Variable};
use crate::diagnostic::{Diagnostic, Remark, Result};
use crate::formats::scanner::Scanner;
use crate::source::Source;
use crate::value::number::{self, BigRational};

/// Bounds on an equation with its brackets multiplied out, and on the length of a number.
const MOST_FACTORS: usize = 4096;
const DEEPEST: usize = 100;
const MOST_BITS: u64 = 2048;

const KEYWORDS: [&str; 8] = ["VARS", "PARAMS", "CONSTS", "EQ", "THRES", "VAR_POINTS", "INIT", "BA"];

#[derive(Default)]
struct Declarations<'a> {
    names: IndexSet<&'a str>,
    variables: IndexSet<&'a str>,
    parameters: IndexMap<&'a str, [BigRational; 2]>,
    constants: IndexMap<&'a str, BigRational>,
    /// Each is where its right side starts.
    equations: IndexMap<&'a str, Scanner<'a>>,
    thresholds: IndexMap<&'a str, Vec<BigRational>>,
    points: IndexMap<&'a str, [usize; 2]>,
    initial: IndexMap<&'a str, [BigRational; 2]>,
}

fn real(scanner: &mut Scanner<'_>) -> Result<BigRational> {
    let is_short = |own: &BigRational| own.numer().bits().max(own.denom().bits()) <= MOST_BITS;
    scanner.number("a number", |text| number::parse(text).filter(is_short))
}

fn pair<'a, T>(
    scanner: &mut Scanner<'a>,
    read: impl Fn(&mut Scanner<'a>) -> Result<T>,
) -> Result<[T; 2]> {
    Ok([read(scanner)?, scanner.expect(",").and_then(|()| read(scanner))?])
}

fn interval(scanner: &mut Scanner<'_>) -> Result<[BigRational; 2]> {
    let (start, ends) = (scanner.peek(), pair(scanner, real)?);
    if ends[0] > ends[1] {
        return Err(scanner.error(start, "this interval is empty").hint("put the lower end first"));
    }
    Ok(ends)
}

/// Reads `NAME`, the sign and a value, for a name that has none yet.
fn entry<'a, T>(
    scanner: &mut Scanner<'a>,
    known: &mut IndexMap<&'a str, T>,
    sign: &str,
    value: impl FnOnce(&mut Scanner<'a>) -> Result<T>,
) -> Result<&'a str> {
    let name = scanner.name()?;
    scanner.expect(sign)?;
    match known.insert(name, value(scanner)?) {
        Some(_) => Err(scanner.error(name, format!("`{name}` has such an entry already"))),
        None => Ok(name),
    }
}

pub(super) fn parse(source: &Arc<Source>) -> Result<(Equations<'_>, Vec<Remark>)> {
    let (scanner, mut own, mut remarks) =
        (&mut Scanner::new(source, true), Declarations::default(), Vec::new());
    while scanner.next_line() {
        let keyword = scanner.peek();
        if keyword == "BA" || keyword == "system" {
            let place = source.at(source.span_of(scanner.line()));
            remarks.push(place.remark(
                "ignored",
                "this line about a Büchi automaton is not used; give the property with --ltl",
            ));
            continue;
        }
        own.line(scanner)?;
        scanner.end_line()?;
    }
    let named = itertools::chain!(
        own.equations.keys(),
        own.thresholds.keys(),
        own.points.keys(),
        own.initial.keys()
    );
    named.into_iter().try_for_each(|name| own.variable(scanner, name).map(drop))?;
    if own.variables.is_empty() {
        return Err(scanner.expected("a line `VARS:`"));
    }
    let variable = |&name: &&'_ str| -> Result<_> {
        let lacks = |what: &str| scanner.error(name, format!("`{name}` needs {what}"));
        let thresholds =
            own.thresholds.get(name).into_iter().flatten().cloned().sorted().dedup().collect_vec();
        if thresholds.len() < 2 {
            return Err(lacks("a line `THRES:` with at least two different thresholds"));
        }
        let scanner = *own.equations.get(name).ok_or_else(|| lacks("a line `EQ:`"))?;
        let mut reader =
            EquationReader { scanner, declarations: &own, equation: Equation::default() };
        let products = reader.sum(0)?;
        reader.scanner.end_line()?;
        Ok((Equation { products, ..reader.equation }, thresholds))
    };
    let mut variables = Vec::new();
    for (&name, read) in own.variables.iter().zip(own.variables.iter().map(variable)) {
        let ((equation, thresholds), points) = (read?, own.points.get(name).copied());
        let initial = own.initial.get_key_value(name).map(|(&place, ends)| (place, ends.clone()));
        variables.push(Variable { name, equation, thresholds, points, initial });
    }
    Ok((Equations { source, variables, parameters: own.parameters }, remarks))
}

impl<'a> Declarations<'a> {
    fn line(&mut self, scanner: &mut Scanner<'a>) -> Result<()> {
        let keyword = scanner.peek();
        if !KEYWORDS.contains(&keyword) {
            return Err(scanner
                .expected("a keyword such as `VARS` or `EQ`")
                .suggest(keyword, KEYWORDS));
        }
        scanner.expect(keyword).and_then(|()| scanner.expect(":"))?;
        let count = |own: &mut Scanner<'a>| {
            own.number("a count", |text| text.parse().ok().filter(|&own| own > 0))
        };
        let declared = match keyword {
            "VARS" => scanner.list(",", Scanner::name)?,
            "PARAMS" => scanner.list(";", |own| entry(own, &mut self.parameters, ",", interval))?,
            "CONSTS" => scanner.list(";", |own| entry(own, &mut self.constants, ",", real))?,
            "EQ" => {
                return entry(scanner, &mut self.equations, "=", |own| Ok((*own, own.line()).0))
                    .map(drop);
            }
            "THRES" => {
                return entry(scanner, &mut self.thresholds, ":", |own| own.list(",", real))
                    .map(drop);
            }
            "INIT" => {
                return scanner
                    .list(";", |own| entry(own, &mut self.initial, ":", interval))
                    .map(drop);
            }
            _ => {
                return scanner
                    .list(";", |own| entry(own, &mut self.points, ":", |own| pair(own, count)))
                    .map(drop);
            }
        };
        self.variables.extend(declared.iter().filter(|_| keyword == "VARS"));
        match declared.into_iter().find(|&name| !self.names.insert(name)) {
            Some(name) => Err(scanner.error(name, format!("`{name}` is declared twice"))),
            None => Ok(()),
        }
    }

    fn variable(&self, scanner: &Scanner<'_>, name: &str) -> Result<usize> {
        self.variables.get_index_of(name).ok_or_else(|| {
            scanner
                .error(name, format!("`{name}` is no variable"))
                .suggest(name, self.variables.iter().copied())
        })
    }
}

struct EquationReader<'a, 'b> {
    scanner: Scanner<'a>,
    declarations: &'b Declarations<'a>,
    equation: Equation<'a>,
}

impl<'a> EquationReader<'a, '_> {
    fn not_affine(&self, place: &str) -> Diagnostic {
        let error =
            self.scanner.error(place, "an equation has to be affine in at most one parameter");
        error.hint("make the others constants, with `CONSTS:`")
    }

    fn too_large(&self) -> Diagnostic {
        self.scanner.error(
            self.scanner.peek(),
            "this equation is too large, with its brackets multiplied out",
        )
    }

    fn sum(&mut self, depth: usize) -> Result<Vec<Product>> {
        let mut sum = self.product(depth)?;
        // A minus is left to be the sign of the next factor.
        while self.scanner.eat("+") || self.scanner.peek() == "-" {
            sum.extend(self.product(depth)?);
            if sum.len() > MOST_FACTORS {
                return Err(self.too_large());
            }
        }
        Ok(sum)
    }

    fn product(&mut self, depth: usize) -> Result<Vec<Product>> {
        let mut all = self.factor(depth)?;
        while self.scanner.eat("*") {
            let (place, next) = (self.scanner.peek(), self.factor(depth)?);
            let size = |own: &[Product]| {
                own.iter()
                    .map(|own| {
                        1 + own.factors.len()
                            + own.constant.numer().bits().max(own.constant.denom().bits()) as usize
                                / 256
                    })
                    .sum::<usize>()
            };
            if size(&all) * size(&next) > MOST_FACTORS {
                return Err(self.too_large());
            }
            let products = iproduct!(&all, &next).map(|(left, right)| left.times(right));
            all = products.collect::<Option<_>>().ok_or_else(|| self.not_affine(place))?;
        }
        Ok(all)
    }

    fn factor(&mut self, depth: usize) -> Result<Vec<Product>> {
        if depth > DEEPEST {
            return Err(self.too_large());
        } else if self.scanner.eat("-") {
            let negated = |own: Product| Product { constant: -own.constant, ..own };
            return Ok(self.factor(depth + 1)?.into_iter().map(negated).collect());
        } else if self.scanner.eat("(") {
            return self.sum(depth + 1).and_then(|sum| self.scanner.expect(")").map(|()| sum));
        }
        let (name, known) = (self.scanner.peek(), self.declarations);
        let mut ahead = self.scanner;
        let factor = if ahead.name().is_ok() && ahead.eat("(") {
            self.scanner = ahead;
            Factor::Function(self.function(name)?)
        } else if let Some(variable) = known.variables.get_index_of(name) {
            self.scanner.name().map(|_| Factor::Variable(variable))?
        } else if let Some(parameter) = known.parameters.get_index_of(name) {
            if *self.equation.parameter.get_or_insert(parameter) != parameter {
                return Err(self.not_affine(name));
            }
            return self
                .scanner
                .name()
                .map(|_| vec![Product { has_parameter: true, ..Product::one() }]);
        } else {
            return Ok(vec![Product::of(self.constant()?)]);
        };
        self.equation.factors.push(factor);
        Ok(vec![Product { factors: vec![self.equation.factors.len() - 1], ..Product::one() }])
    }

    fn constant(&mut self) -> Result<BigRational> {
        if !self.scanner.at_name() {
            return real(&mut self.scanner);
        }
        let (name, known) = (self.scanner.name()?, self.declarations);
        known.constants.get(name).cloned().ok_or_else(|| match known.names.contains(name) {
            true => self.scanner.error(name, "only a number or a constant can stand here"),
            false => self
                .scanner
                .error(name, format!("`{name}` is not declared"))
                .suggest(name, known.names.iter().copied()),
        })
    }

    /// From after its opening bracket.
    fn function(&mut self, name: &'a str) -> Result<Function<'a>> {
        let spellings = iproduct!(SHAPES, ["p", "m"])
            .map(|(own, sign)| (own.0.replace('*', sign), own.1, own.2, sign == "p"));
        let Some((_, shape, count, rises)) =
            spellings.clone().find(|own| own.0.eq_ignore_ascii_case(name))
        else {
            let error = self.scanner.error(name, format!("there is no function `{name}`"));
            return Err(
                error.hint(format!("there are {}", spellings.map(|own| own.0).dedup().join(", ")))
            );
        };
        let variable =
            self.scanner.name().and_then(|own| self.declarations.variable(&self.scanner, own))?;
        let mut constants: Vec<_> = (0..count)
            .map(|_| self.scanner.expect(",").and_then(|()| self.constant()))
            .try_collect()?;
        if shape == Shape::Points {
            self.scanner.expect(")").and_then(|()| self.scanner.expect("("))?;
            let point = |own: &mut Scanner<'a>| {
                let point = own.expect("[").and_then(|()| pair(own, real))?;
                own.expect("]").map(|()| point)
            };
            constants = self.scanner.list(",", point)?.concat();
        }
        self.scanner.expect(")")?;
        Ok(Function { name, shape, rises, variable, constants })
    }
}
