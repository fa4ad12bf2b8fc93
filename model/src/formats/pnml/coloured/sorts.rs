//! The declarations of a symmetric net: its sorts, its constants and its variables.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::xml::Element;

/// Sorts may be defined by each other no more deeply than this, which also ends a cycle.
const DEEPEST: usize = 64;
/// No sort, and no unfolded net, has more members than this.
pub(super) const MOST_MEMBERS: usize = 1 << 21;

/// A sort that is no product.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Basic<'a> {
    Dot,
    /// The identifier and the name of each constant.
    Enumeration(Vec<[&'a str; 2]>),
    Range(i64, i64),
}

/// A member of a basic sort, by the position of that sort and its own number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Member {
    pub sort: usize,
    pub number: i64,
}

/// A tuple of members. Products within products are flattened.
pub(super) type Colour = Vec<Member>;
/// The positions of the basic sorts in a product.
pub(super) type Sort = Vec<usize>;

#[derive(Default)]
pub(super) struct Declarations<'a> {
    basics: IndexSet<Basic<'a>>,
    sorts: FxHashMap<&'a str, Element<'a>>,
    /// A part of a partition stands for several colours.
    pub constants: FxHashMap<&'a str, Vec<Colour>>,
    pub variables: FxHashMap<&'a str, Sort>,
}

pub(super) fn unsupported(element: Element<'_>) -> Diagnostic {
    let error = element.error(format!("<{}> is not supported in a coloured net", element.name()));
    error.hint("kripkit unfolds symmetric nets, whose sorts are finite")
}

pub(super) fn integer(element: Element<'_>, attribute: &str) -> Result<i64> {
    let text = element.required(attribute)?;
    text.parse::<i32>()
        .map(i64::from)
        .map_err(|_| element.error(format!("`{text}` is not an integer of 32 bits")))
}

impl<'a> Declarations<'a> {
    pub fn read(declared: &[Element<'a>]) -> Result<Self> {
        let (mut all, mut seen) = (Self::default(), IndexSet::new());
        for element in declared.iter().flat_map(|own| own.descendants()) {
            if let Some(id) =
                element.attribute("id").filter(|&id| !seen.insert((element.name(), id)))
            {
                return Err(element.error(format!("the identifier `{id}` is used twice")));
            }
        }
        let named =
            |name: &'static str| declared.iter().copied().filter(move |own| own.name() == name);
        for element in named("namedsort") {
            all.sorts.insert(element.required("id")?, element.only_child()?);
        }
        named("namedsort").try_for_each(|own| all.sort(own.only_child()?).map(drop))?;
        for element in declared {
            match element.name() {
                "namedsort" => {}
                "variabledecl" => {
                    let sort = all.sort(element.only_child()?)?;
                    all.variables.insert(element.required("id")?, sort);
                }
                "partition" => {
                    for part in element.children().filter(|own| own.name() == "partitionelement") {
                        let colours = part
                            .children()
                            .map(|own| all.constant(own).cloned())
                            .flatten_ok()
                            .try_collect()?;
                        all.constants.insert(part.required("id")?, colours);
                    }
                }
                _ => return Err(unsupported(*element)),
            }
        }
        Ok(all)
    }

    /// What a `<useroperator>` refers to.
    pub fn constant(&self, element: Element<'_>) -> Result<&Vec<Colour>> {
        let id = element.required("declaration")?;
        let unknown = || {
            element
                .error(format!("there is no constant `{id}`"))
                .suggest(id, self.constants.keys().copied())
        };
        self.constants.get(id).ok_or_else(unknown)
    }

    pub fn dot(&mut self) -> Colour {
        vec![Member { sort: self.basics.insert_full(Basic::Dot).0, number: 0 }]
    }

    pub fn sort(&mut self, element: Element<'a>) -> Result<Sort> {
        self.nested_sort(element, 0)
    }

    fn nested_sort(&mut self, element: Element<'a>, depth: usize) -> Result<Sort> {
        let basic = match element.name() {
            _ if depth > DEEPEST => return Err(element.error("this sort is defined by itself")),
            "usersort" => {
                let id = element.required("declaration")?;
                let unknown = || {
                    element
                        .error(format!("there is no sort `{id}`"))
                        .suggest(id, self.sorts.keys().copied())
                };
                return self.nested_sort(*self.sorts.get(id).ok_or_else(unknown)?, depth + 1);
            }
            "productsort" => {
                let sort: Sort = element
                    .children()
                    .map(|own| self.nested_sort(own, depth + 1))
                    .flatten_ok()
                    .try_collect()?;
                let size = sort.iter().fold(1_usize, |size, &own| {
                    size.saturating_mul(self.numbers(own).count().max(2))
                });
                return if size <= MOST_MEMBERS << 4 {
                    Ok(sort)
                } else {
                    Err(element.error("this sort is too large to unfold"))
                };
            }
            "dot" => Basic::Dot,
            "finiteintrange" => Basic::Range(integer(element, "start")?, integer(element, "end")?),
            "cyclicenumeration" | "finiteenumeration" => {
                let constant = |own: Element<'a>| {
                    own.required("id").map(|id| [id, own.attribute("name").unwrap_or(id)])
                };
                Basic::Enumeration(element.children().map(constant).try_collect()?)
            }
            _ => return Err(unsupported(element)),
        };
        let sort = self.basics.insert_full(basic).0;
        if let Basic::Enumeration(constants) = &self.basics[sort] {
            self.constants.extend(
                constants
                    .iter()
                    .zip(0..)
                    .map(|(own, number)| (own[0], vec![vec![Member { sort, number }]])),
            );
        }
        match self.numbers(sort).count() {
            1..=MOST_MEMBERS => Ok(vec![sort]),
            count => Err(element.error(format!("a sort with {count} members cannot be unfolded"))),
        }
    }

    pub fn numbers(&self, sort: usize) -> std::ops::Range<i64> {
        match &self.basics[sort] {
            Basic::Dot => 0..1,
            Basic::Enumeration(constants) => 0..constants.len() as i64,
            &Basic::Range(first, last) => first..last + 1,
        }
    }

    /// In the order of their positions.
    pub fn colours(&self, sort: &Sort) -> impl Iterator<Item = Colour> + use<> {
        let members = |&sort: &usize| self.numbers(sort).map(move |number| Member { sort, number });
        sort.iter().map(members).collect_vec().into_iter().multi_cartesian_product()
    }

    /// Numbers of different ranges can be compared, and stand for each other.
    pub fn are_alike(&self, first: usize, second: usize) -> bool {
        first == second
            || [first, second].iter().all(|&own| matches!(self.basics[own], Basic::Range(..)))
    }

    /// Among the colours of a sort, if it is one of them.
    pub fn position(&self, sort: &Sort, colour: &Colour) -> Option<usize> {
        let add = |position: usize, (&sort, member): (&usize, &Member)| {
            let numbers = self.numbers(sort);
            let fits = self.are_alike(sort, member.sort) && numbers.contains(&member.number);
            fits.then(|| {
                position * numbers.clone().count() + (member.number - numbers.start) as usize
            })
        };
        sort.iter().zip(colour).try_fold(0, add).filter(|_| sort.len() == colour.len())
    }

    /// What a colour adds to the name of a place or a transition.
    pub fn suffix(&self, colour: &Colour) -> String {
        let part = |member: &Member| match &self.basics[member.sort] {
            Basic::Dot => String::new(),
            Basic::Enumeration(constants) => format!("_{}", constants[member.number as usize][1]),
            Basic::Range(..) => format!("_{}", member.number),
        };
        colour.iter().map(part).collect()
    }
}
