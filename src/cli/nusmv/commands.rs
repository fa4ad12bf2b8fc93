//! The table of commands, and the running of lines and scripts.

use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::Path;
use std::sync::PoisonError;
use std::time::Instant;

use itertools::Itertools;
use kripkit_model::property::Kind::{Compute, Ctl, Invariant, Ltl, Psl};

use super::bounded::Search::{Growing, Single, Terminating};
use super::console::{Done, Halt, complain, failure, lacking};
use super::shell::Shell;
use super::words::{self, Arguments, number};
use crate::runtime::error::Error;
use crate::runtime::files::read_file;

pub(super) const PROMPT: &str = "NuSMV > ";
/// NuSMV's status when a failure ends a script.
pub(super) const ABORTED: u8 = 255;
/// Scripts and aliases that run each other more deeply than this surely do so for ever.
const DEEPEST: usize = 50;

struct Command {
    /// The first is the one that its usage gives.
    names: &'static str,
    /// As for `getopt`. A command with `o:` after `>` has its text written to that file.
    options: &'static str,
    /// The most words that may follow the options.
    operands: usize,
    usage: &'static str,
    run: fn(&mut Shell, &Arguments) -> Done,
}

const fn command(
    names: &'static str,
    options: &'static str,
    operands: usize,
    usage: &'static str,
    run: fn(&mut Shell, &Arguments) -> Done,
) -> Command {
    Command { names, options, operands, usage, run }
}

const ANY: usize = usize::MAX;
const CHECK: &str = "[-n index | -P name | -p \"formula\"] [-o file]";
const BOUNDED: &str = "[-n index | -P name | -p \"formula\"] [-k bound] [-l loopback]";
const INDUCTION: &str = "[-n index | -P name | -p \"formula\"] [-k bound] [-a algorithm]";
const PICK: &str = "[-v] [-r | -i [-a]] [-c \"constraint\" | -s trace.state] [-S seed]";
const SIMULATE: &str =
    "[-p | -v] [-r | -i [-a]] [-c \"constraint\"] [-t \"constraint\"] [-k steps] [-S seed]";

#[rustfmt::skip]
const COMMANDS: &[Command] = &[
    command("read_model", "i:", 0, "[-i file]", Shell::read_model),
    command("go go_bmc", "f", 0, "", Shell::go),
    command("process_model", "fri:m:", 0, "[-i file]", Shell::go),
    command("flatten_hierarchy", "de", 0, "", Shell::prepare),
    command("encode_variables", "ni:", 0, "", Shell::prepare),
    command("build_model build_flat_model build_boolean_model bmc_setup", "fm:", 0, "", Shell::prepare),
    command("dynamic_var_ordering set_bdd_parameters clean_sexp2bdd_cache", "de:f:s", 0, "", |_, _| Ok(())),
    command("reset", "", 0, "", Shell::reset),
    command("write_flat_model", ">o:", 0, "[-o file]", Shell::write_flat_model),
    command("add_property", "clisqp:n:", 2, "-c|-l|-i|-s|-q -p \"formula\" [-n name]", Shell::add_property),
    command("show_property", "cliqutfsn:P:F:m>o:", 0, "[-c|-l|-i|-q] [-u|-t|-f] [-n index | -P name] [-s] [-F xml] [-o file]", Shell::show_property),
    command("check_property", "clisqn:P:p:", 2, "[-n index | -P name | -c|-l|-i|-s|-q [-p \"formula\"]]", Shell::check_property),
    command("check_ctlspec check_spec", "n:P:p:m>o:", 2, CHECK, |shell, own| shell.check_kind(Some(Ctl), own)),
    command("check_ltlspec", "n:P:p:m>o:", 2, CHECK, |shell, own| shell.check_kind(Some(Ltl), own)),
    command("check_pslspec", "n:P:p:m>o:", 2, CHECK, |shell, own| shell.check_kind(Some(Psl), own)),
    command("check_invar", "n:P:p:s:e:t:k:j:m>o:", 2, CHECK, |shell, own| shell.check_kind(Some(Invariant), own)),
    command("check_compute compute", "n:P:p:m>o:", 2, CHECK, |shell, own| shell.check_kind(Some(Compute), own)),
    command("check_ltlspec_bmc check_ltlspec_bmc_inc", "n:P:p:k:l:", 2, BOUNDED, |shell, own| shell.check_bounded(Ltl, Growing, own)),
    command("check_ltlspec_sbmc", "n:P:p:k:l:1", 2, BOUNDED, |shell, own| shell.check_bounded(Ltl, Growing, own)),
    command("check_ltlspec_bmc_onepb", "n:P:p:k:l:", 2, BOUNDED, |shell, own| shell.check_bounded(Ltl, Single, own)),
    command("check_ltlspec_sbmc_inc", "n:P:p:k:Nc", 2, "[-n index | -P name | -p \"formula\"] [-k bound] [-c]", |shell, own| shell.check_bounded(Ltl, Terminating, own)),
    command("check_pslspec_bmc check_pslspec_bmc_inc check_pslspec_sbmc", "n:P:p:k:l:1m>o:", 2, BOUNDED, |shell, own| shell.check_bounded(Psl, Growing, own)),
    command("check_pslspec_sbmc_inc", "n:P:p:k:l:1Ncm>o:", 2, BOUNDED, |shell, own| shell.check_bounded(Psl, Terminating, own)),
    command("check_invar_bmc", "n:P:p:k:a:es", 2, INDUCTION, |shell, own| shell.check_invariants("bmc_invar_alg", own)),
    command("check_invar_bmc_inc", "n:P:p:k:a:s:K:", 2, INDUCTION, |shell, own| shell.check_invariants("bmc_inc_invar_alg", own)),
    command("show_traces", "vtadp:mo:", 1, "[-v] [-t] [-d] [-p plugin] [-o file] [-a | trace[.from[:to]]]", Shell::show_traces),
    command("show_plugins", "a", 0, "", Shell::show_plugins),
    command("read_trace", "usi:", 1, "[-u] [-s] file", Shell::read_trace),
    command("execute_traces", "vae:m>o:", 1, "[-v] [-o file] [-a | trace]", Shell::execute_traces),
    command("pick_state", "vriac:s:S:", 0, PICK, |shell, own| shell.pick_state("Simulation Trace", own)),
    command("bmc_pick_state", "vriac:s:S:", 0, PICK, |shell, own| shell.pick_state("BMC Simulation", own)),
    command("simulate bmc_simulate bmc_inc_simulate", "pvriac:t:k:S:", 1, SIMULATE, Shell::simulate),
    command("goto_state", "", 1, "trace.state", Shell::goto_state),
    command("print_current_state", "v", 0, "[-v]", Shell::print_current_state),
    command("print_reachable_states", "vdf>o:", 0, "[-v [-d]] [-f] [-o file]", |shell, own| shell.print_reachable_states(true, own)),
    command("print_fair_states", "v", 0, "[-v]", Shell::print_fair_states),
    command("compute_reachable", "", 0, "", Shell::compute_reachable),
    command("check_fsm", "m>o:", 0, "[-o file]", Shell::check_fsm),
    command("show_vars", "sfivtVDm>o:", 0, "[-s] [-f] [-i] [-t | -V | -D] [-o file]", Shell::show_vars),
    command("set", "", 2, "[name [value]]", Shell::set),
    command("unset", "", ANY, "name...", Shell::unset),
    command("alias", "", ANY, "[name [text]]", Shell::alias),
    command("unalias", "", ANY, "name...", Shell::unalias),
    command("source", "psx", 1, "[-p] [-s] [-x] file", Shell::source),
    command("echo", "2nao:", ANY, "[-2] [-n] [-o file [-a]] text", Shell::echo),
    command("history", "", 1, "[count]", Shell::history),
    command("time", "", 0, "", Shell::time),
    command("help", "a", 1, "[command]", Shell::help),
    command("quit", "sx", 0, "", |_, _| Err(Halt::Quit(0))),
];

/// NuSMV's other commands.
const LACKING: &str = "bmc_simulate_check_feasible_constraints compass_gen_sigref convert_property_to_invar \
    dump_expr dump_fsm execute_partial_traces gen_invar_bmc gen_ltlspec_bmc gen_ltlspec_bmc_onepb \
    gen_ltlspec_sbmc get_internal_status hrc_dump_model hrc_write_model print_bdd_stats \
    print_fair_transitions print_formula print_fsm_stats print_iwls95options print_usage show_dependencies \
    usage which write_boolean_model write_coi_model write_flat_model_udg write_order";

fn find(name: &str) -> Done<&'static Command> {
    match COMMANDS.iter().find(|command| command.names.split(' ').contains(&name)) {
        Some(command) => Ok(command),
        None if LACKING.split_whitespace().contains(&name) => {
            lacking(format!("the command '{name}'"))
        }
        None if name.starts_with('!') => lacking("running other programs with '!'"),
        None => failure(format!("unknown command '{name}'")),
    }
}

impl Shell {
    /// Runs the commands of a line, up to the first that fails.
    fn run_line(&mut self, line: &str) -> Done {
        words::commands(line)?.iter().try_for_each(|words| self.run_command(words))
    }

    fn run_command(&mut self, words: &[String]) -> Done {
        // An alias may add options to the command of its own name, so it is set aside while it runs.
        if let Some((position, name, text)) = self.aliases.shift_remove_full(&words[0]) {
            let outcome = words::commands(&text).and_then(|mut commands| {
                commands
                    .last_mut()
                    .into_iter()
                    .for_each(|last| last.extend_from_slice(&words[1..]));
                commands.iter().try_for_each(|words| self.run_command(words))
            });
            self.aliases.shift_insert(
                position.min(self.aliases.len().saturating_sub(1)),
                name,
                text,
            );
            return outcome;
        }
        let (name, words) = (
            &words[0],
            words[1..].iter().map(|word| self.variables.substituted(word)).collect_vec(),
        );
        let command = find(name)?;
        let usage = format!("usage: {name} {}", command.usage);
        let arguments = Arguments::parse(&words, &command.options.replace('>', ""));
        let arguments =
            arguments.map_err(|message| Halt::Failure(format!("{name}: {message}\n{usage}")))?;
        if let Some(extra) = arguments.operands.get(command.operands) {
            return failure(format!("{name}: \"{extra}\" is one word too many\n{usage}"));
        }
        if arguments.has('h') {
            complain(usage);
            return Ok(());
        }
        let file = arguments.value('o').filter(|_| command.options.contains('>'));
        self.interruptibly(|shell| shell.writing_to(file, |shell| (command.run)(shell, &arguments)))
    }

    /// Gives `work` limits of its own, so that Ctrl-C ends nothing else.
    fn interruptibly(&mut self, work: impl FnOnce(&mut Self) -> Done) -> Done {
        let (running, limits) = (self.running.clone(), self.setup.limits.renewed());
        let exchange = |limits| {
            std::mem::replace(&mut *running.lock().unwrap_or_else(PoisonError::into_inner), limits)
        };
        let outer = exchange(Some(limits));
        let outcome = work(self);
        exchange(outer);
        outcome
    }

    /// Says why something failed. The shell goes on unless `on_failure_script_quits` is set.
    pub fn survive(&self, outcome: Done) -> Done {
        let Err(Halt::Failure(message)) = outcome else { return outcome };
        complain(message);
        if self.variables.flag("on_failure_script_quits") {
            Err(Halt::Quit(ABORTED))
        } else {
            Ok(())
        }
    }

    /// Takes commands from standard input until it ends.
    pub fn converse(&mut self) -> Done {
        while let Some(line) = self.prompt.line(PROMPT, &mut io::stdout()) {
            self.history.extend((!line.trim().is_empty()).then(|| line.clone()));
            let outcome = self.run_line(&line);
            self.survive(outcome)?;
        }
        self.console.line("")
    }

    /// Runs a script up to its first failure. Each line is first printed after `echo`, if that is given.
    pub fn run_script(&mut self, path: &Path, echo: Option<&str>) -> Done {
        if self.depth == DEEPEST {
            return failure(format!("Scripts run each other more than {DEEPEST} deep."));
        }
        let text =
            kripkit_model::source::Source::decode("", &read_file(path)?).map_err(Error::from)?;
        self.depth += 1;
        let outcome = text.text.lines().zip(1..).try_for_each(|(line, number)| {
            echo.into_iter().try_for_each(|prompt| self.console.line(format!("{prompt}{line}")))?;
            self.run_line(line).map_err(|halt| match halt {
                Halt::Failure(message) => Halt::Failure(format!(
                    "{message}\naborting 'source {}' at line {number}",
                    path.display()
                )),
                quit => quit,
            })
        });
        self.depth -= 1;
        outcome
    }

    fn source(&mut self, arguments: &Arguments) -> Done {
        let Some(path) = arguments.operands.first().map(Path::new) else {
            return failure("source needs the name of a file.");
        };
        let echo = arguments.has('x').then_some(if arguments.has('p') { PROMPT } else { "" });
        if arguments.has('s') && !path.exists() { Ok(()) } else { self.run_script(path, echo) }
    }

    fn set(&mut self, arguments: &Arguments) -> Done {
        match arguments.operands.split_first() {
            Some((name, value)) => self.variables.set(name, value.first().map(String::as_str)),
            None => self.console.print(self.variables.listing()),
        }
    }

    fn unset(&mut self, arguments: &Arguments) -> Done {
        arguments.operands.iter().for_each(|name| self.variables.unset(name));
        Ok(())
    }

    fn unalias(&mut self, arguments: &Arguments) -> Done {
        self.aliases.retain(|name, _| !arguments.operands.contains(name));
        Ok(())
    }

    fn alias(&mut self, arguments: &Arguments) -> Done {
        if let [name, text @ ..] = &arguments.operands[..]
            && !text.is_empty()
        {
            self.aliases.insert(name.clone(), text.join(" "));
            return Ok(());
        }
        let shown =
            self.aliases.iter().filter(|own| arguments.operands.iter().all(|name| name == own.0));
        self.console.print(shown.map(|(name, text)| format!("{name}\t {text}\n")).join(""))
    }

    fn echo(&mut self, arguments: &Arguments) -> Done {
        let words = arguments.operands.iter().map(|word| format!("{word} "));
        let text = words.chain((!arguments.has('n')).then(|| "\n".to_owned())).join("");
        match arguments.value('o') {
            Some(path) if arguments.has('a') => {
                let file = OpenOptions::new().create(true).append(true).open(path);
                Ok(file
                    .and_then(|mut file| file.write_all(text.as_bytes()))
                    .map_err(|error| Error::io("write", Path::new(path), &error))?)
            }
            None if arguments.has('2') => io::stderr().write_all(text.as_bytes()).or(Ok(())),
            path => self.writing_to(path, |shell| shell.console.print(text)),
        }
    }

    fn history(&mut self, arguments: &Arguments) -> Done {
        let count = arguments.operands.first().map_or(Ok(30), |text| number(text))?;
        let lines = self.history.iter().zip(1..).skip(self.history.len().saturating_sub(count));
        self.console.print(lines.map(|(line, number)| format!("{number}\t{line}\n")).join(""))
    }

    /// By the clock, since the engines use several cores.
    fn time(&mut self, _: &Arguments) -> Done {
        let [total, elapsed] = self.times.map(|start| start.elapsed().as_secs_f64());
        self.times[1] = Instant::now();
        self.console.line(format!("elapse: {elapsed:.2} seconds, total: {total:.2} seconds"))
    }

    fn help(&mut self, arguments: &Arguments) -> Done {
        let all = COMMANDS.iter().flat_map(|command| command.names.split(' ')).sorted();
        let names = arguments.operands.first().map_or(all.collect(), |name| vec![name.as_str()]);
        let line =
            |name: &str| Ok(format!("{name} {}", find(name)?.usage).trim_end().to_owned() + "\n");
        self.console.print(names.into_iter().map(line).collect::<Done<String>>()?)
    }
}
