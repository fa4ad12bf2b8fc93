//! Ways to run kripkit, and random inputs for it.

pub mod random;

use std::path::Path;
use std::sync::LazyLock;

use kripkit::{
    CheckOptions, CheckReport, DeadEnds, Engine, ExportFormat, ExportOptions, Formula, Limits,
    Model, PropertyResult, Solver, Verdict,
};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
use tempfile::TempDir;

pub const SOLVERS: &[Solver] = &[
    #[cfg(feature = "cadical")]
    Solver::Cadical,
    Solver::Varisat,
];

pub const ENGINES: &[Engine] =
    &[Engine::Auto, Engine::Bmc, Engine::Induction, Engine::Ic3, Engine::Bdd, Engine::Explicit];
pub const MODES: &[DeadEnds] = &[DeadEnds::Ignore, DeadEnds::Repeat, DeadEnds::Stop];

/// The same cases on every run. `KRIPKIT_TEST_SEED` picks others, and `KRIPKIT_TEST_SCALE` more.
pub fn seeded(cases: u32) -> Config {
    let setting =
        |name: &str| std::env::var(name).map_or(1, |text| text.parse().expect("a number"));
    let rng_seed = RngSeed::Fixed(u64::from(setting("KRIPKIT_TEST_SEED")));
    Config {
        cases: cases * setting("KRIPKIT_TEST_SCALE"),
        rng_seed,
        failure_persistence: None,
        max_local_rejects: u32::MAX,
        max_global_rejects: u32::MAX,
        ..Config::default()
    }
}

pub fn model(name: &str, text: &str) -> Model {
    Model::parse(name, text, &Limits::default())
        .unwrap_or_else(|error| panic!("{error}\nin\n{text}"))
}

pub fn smv(body: &str) -> Model {
    model("test.smv", &format!("MODULE main\n{body}"))
}

/// A file of `examples/`, with some of its text replaced.
pub fn example(name: &str, changes: &[(&str, &str)]) -> Model {
    let text = std::fs::read_to_string(format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR")));
    let changed = changes.iter().fold(text.unwrap(), |text, (old, new)| {
        assert!(text.contains(old), "{name} has no `{old}`");
        text.replace(old, new)
    });
    model(name, &changed)
}

pub fn state_count(model: &Model) -> usize {
    let mut options = kripkit::InfoOptions::default();
    options.count = true;
    kripkit::info(model, &options).unwrap().states.unwrap().parse().unwrap()
}

pub fn verdict_of(holds: bool) -> Verdict {
    if holds { Verdict::Holds } else { Verdict::Fails }
}

pub fn check(model: &Model) -> CheckReport {
    kripkit::check(model, &CheckOptions::default()).unwrap()
}

pub fn check_one(
    model: &Model,
    formula: Formula,
    adjust: impl FnOnce(&mut CheckOptions),
) -> PropertyResult {
    let mut options = CheckOptions::default();
    options.formulas.push(formula);
    adjust(&mut options);
    kripkit::check(model, &options).unwrap().properties.remove(0)
}

fn export(model: &Model, format: ExportFormat, adjust: impl FnOnce(&mut ExportOptions)) -> Vec<u8> {
    let (mut options, mut bytes) = (ExportOptions::default(), Vec::new());
    options.format = format;
    adjust(&mut options);
    kripkit::export(model, &options, &mut bytes).unwrap();
    bytes
}

pub fn exported(
    model: &Model,
    format: ExportFormat,
    adjust: impl FnOnce(&mut ExportOptions),
) -> String {
    String::from_utf8(export(model, format, adjust)).unwrap()
}

/// The model, written and read back.
pub fn converted(
    model: &Model,
    format: ExportFormat,
    adjust: impl FnOnce(&mut ExportOptions),
) -> Model {
    let bytes = export(model, format, adjust);
    Model::parse("copy", &bytes, &Limits::default())
        .unwrap_or_else(|error| panic!("{error}\nin\n{}", String::from_utf8_lossy(&bytes)))
}

/// Names that collide, or mean something, in other languages. `fine` first fails at step 2.
pub const AWKWARD_NAMES: &str = "MODULE Is(succ) VAR a-b : boolean; a_b : boolean; INIT a-b & !a_b TRANS next(a-b) = a_b & next(a_b) = succ
    MODULE main VAR s0 : Is(TRUE); \"é |;%).\" : {pad, b0, \"X\", 1}; \"x\ny\" : boolean; x$y : boolean;
    INVAR \"x\ny\" != x$y & \"é |;%).\" != pad DEFINE fine := !(s0.a-b & s0.a_b & \"é |;%).\" = \"X\" & x$y);";

/// A letter for each property: holds, fails or unknown.
pub fn verdicts(report: &CheckReport) -> String {
    let letter = |result: &PropertyResult| match result.verdict {
        Verdict::Holds => 'h',
        Verdict::Fails => 'f',
        _ => 'u',
    };
    report.properties.iter().map(letter).collect()
}

pub fn warning<'a>(report: &'a CheckReport, code: &str) -> &'a str {
    let found = report.warnings.iter().find(|warning| warning.code == code);
    &found.unwrap_or_else(|| panic!("no warning {code} in {:?}", report.warnings)).message
}

/// The values of one variable along a counterexample.
pub fn column(result: &PropertyResult, name: &str) -> String {
    let trace = result.trace.as_ref().expect("a trace");
    (0..trace.step_count())
        .map(|step| trace.value(step, name).unwrap())
        .collect::<Vec<_>>()
        .join(" ")
}

#[derive(Debug)]
pub struct Output {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Output {
    /// It has to fit the published schema.
    pub fn json(&self) -> Value {
        let value =
            serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:?}"));
        schema_errors(&value).map_or(value, |errors| panic!("{errors}\nin {}", self.out))
    }
}

/// The schema leaves room for later fields, but today's output may have none that it lacks.
pub fn schema_errors(value: &Value) -> Option<String> {
    static COMPILED: LazyLock<(boon::Schemas, boon::SchemaIndex)> = LazyLock::new(|| {
        let strict = include_str!("../../../docs/schema.json")
            .replace("\"required\":", "\"additionalProperties\": false, \"required\":");
        let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
        compiler.add_resource("urn:kripkit", serde_json::from_str(&strict).unwrap()).unwrap();
        let index = compiler.compile("urn:kripkit", &mut schemas).unwrap();
        (schemas, index)
    });
    COMPILED.0.validate(value, COMPILED.1).err().map(|error| format!("{error:#}"))
}

pub fn run_in(folder: &Path, arguments: &[&str]) -> Output {
    run_with_input(folder, arguments, "")
}

fn run_with_input(folder: &Path, arguments: &[&str], input: &str) -> Output {
    let output = assert_cmd::Command::new(env!("CARGO_BIN_EXE_kripkit"))
        .current_dir(folder)
        .env("HOME", folder)
        .args(arguments)
        .write_stdin(input)
        .output()
        .unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    Output {
        status: output.status.code().expect("no signal"),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

/// A scratch folder to run the binary in.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Folder(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).unwrap()
    }

    /// Runs a command line, split as a shell would.
    pub fn run(&self, line: &str) -> Output {
        self.typing(line, "")
    }

    /// Likewise, with some text on standard input.
    pub fn typing(&self, line: &str, input: &str) -> Output {
        let words = shlex::split(line).unwrap();
        run_with_input(self.path(), &words.iter().map(String::as_str).collect::<Vec<_>>(), input)
    }
}

/// The error is where the text has an `@`.
#[track_caller]
pub fn refuses_at(name: &str, marked: &str, message: &str) -> kripkit::Error {
    let before = &marked[..marked.find('@').unwrap()];
    let position =
        (before.matches('\n').count() + 1, before.rsplit('\n').next().unwrap().chars().count() + 1);
    let error =
        Model::parse(name, marked.replacen('@', "", 1), &Limits::default()).expect_err(marked);
    let said = format!("{} / {}", error.message(), error.hint().unwrap_or_default());
    assert!(said.contains(message), "{marked}: {said}");
    assert_eq!((error.file(), error.position()), (Some(name), Some(position)), "{marked}: {said}");
    error
}
