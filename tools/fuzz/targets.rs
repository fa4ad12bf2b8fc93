//! Gives any bytes to the reader that `KRIPKIT_FUZZ` names. It has to end soon, without a panic, and
//! an error has to have a position that can be shown.

#![no_main]

use std::sync::{Arc, LazyLock};

use kripkit_model::decisions::Decisions;
use kripkit_model::diagnostic::Result;
use kripkit_model::format::{self, Contents, Format};
use kripkit_model::kripke::{self, Kripke};
use kripkit_model::net::{self, Net};
use kripkit_model::property::PropertyText;
use kripkit_model::requirements::{Atoms, read_file};
use kripkit_model::smv::{self, mapping::Mapping};
use kripkit_model::source::Source;
use kripkit_model::system::TransitionSystem;

const SYSTEM: &str = "MODULE main IVAR i : boolean;
    VAR p : boolean; q : boolean; hour : 1..12; e : {idle, 3}; w : word[4]; a : array 0..1 of boolean;";
const SPECIFICATION: &str =
    "MODULE main IVAR j : 0..2; VAR hour : 1..12; minute : 0..59; FAIRNESS hour = 1";
const NET: &str = "<pnml><net><place id='p'/><place id='q'/><transition id='t'/></net></pnml>";

static TARGET: LazyLock<String> =
    LazyLock::new(|| std::env::var("KRIPKIT_FUZZ").expect("KRIPKIT_FUZZ names a target"));
static SYSTEMS: LazyLock<[TransitionSystem; 2]> = LazyLock::new(|| {
    [SYSTEM, SPECIFICATION].map(|text| smv::read(&Source::new("", text)).expect("it is SMV").0)
});
static OTHERS: LazyLock<(Kripke, Net)> = LazyLock::new(|| {
    let kripke = kripke::read_text(&Source::new("", "s: p q -> s")).expect("it is a structure");
    (kripke, net::read(&Source::new("", NET)).expect("it is a net").0)
});

fn model(bytes: &[u8], format: Format) -> Result<()> {
    match format::read("input", bytes, Some(format))?.1 {
        Contents::System(mut system) => drop(system.obligations()),
        Contents::Kripke(kripke) => drop(kripke.structure()),
        Contents::Log(log) => drop(log.declarations()),
        _ => {}
    }
    Ok(())
}

fn requirements(source: &Arc<Source>) -> Result<()> {
    let ((texts, declarations), mut atoms) = (read_file(source, false)?, Atoms::default());
    texts.iter().try_for_each(|text| atoms.read(text, false).map(drop))?;
    atoms.typed(&declarations).map(drop)
}

fn formulas(source: &Arc<Source>) -> Vec<Result<()>> {
    match PropertyText::read_all(source) {
        Ok(texts) => vec![
            SYSTEMS[0].clone().bind(&texts).map(drop),
            OTHERS.0.bind(&texts).map(drop),
            OTHERS.1.bind(&texts, &[]).map(drop),
        ],
        Err(error) => vec![Err(error)],
    }
}

fn mapping(source: &Arc<Source>) -> Result<()> {
    Mapping::read(source)?.apply(SYSTEMS[0].clone(), &SYSTEMS[1], &[]).map(drop)
}

fn contest(source: &Arc<Source>) -> Result<()> {
    OTHERS.1.bind(&net::read_properties(source)?, &[]).map(drop)
}

fn outcomes(bytes: &[u8]) -> Result<Vec<Result<()>>> {
    let source = || Source::decode("input", bytes);
    let models = |formats: &[Format]| formats.iter().map(|&format| model(bytes, format)).collect();
    Ok(match TARGET.as_str() {
        "smv" => models(&[Format::Smv]),
        "aiger" => models(&[Format::Aiger]),
        "btor2" => models(&[Format::Btor2]),
        "kripke" => models(&[Format::Kripke, Format::KripkeJson]),
        "teaching" => models(&[Format::Kst, Format::Sample, Format::MCheck]),
        "networks" => models(&[Format::Aeon, Format::Bnet, Format::Sbml]),
        "equations" => models(&[Format::Ode]),
        "protocols" => models(&[Format::Protocol]),
        "xml" => vec![model(bytes, Format::Pnml), contest(&source()?)],
        "formulas" => formulas(&source()?),
        "requirements" => vec![requirements(&source()?)],
        "logs" => {
            models(&[Format::Trace, Format::TraceJson, Format::Events, Format::Csv, Format::Vcd])
        }
        "designs" => vec![mapping(&source()?), Decisions::read(&source()?).map(drop)],
        other => panic!("there is no target `{other}`"),
    })
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let outcomes = outcomes(bytes).unwrap_or_else(|error| vec![Err(error)]);
    for error in outcomes.into_iter().filter_map(Result::err) {
        let place = error.location.as_ref().unwrap_or_else(|| panic!("no position: {error}"));
        std::hint::black_box((error.to_string(), place.excerpt()));
    }
});
