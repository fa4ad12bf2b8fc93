//! The runs of several files as one log.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{DecimalSign, Log, Recording, Run, Signal, Sort};
use crate::diagnostic::Remark;

impl Log {
    /// Only the runs that pass a test, of which there has to be one. Values that they lack are gone.
    pub fn only(&self, is_kept: impl Fn(&Run) -> bool) -> Self {
        let runs = self.runs.iter().filter(|run| is_kept(run)).collect_vec();
        let mut part = Log { is_of_events: self.is_of_events, ..Log::default() };
        for run in &runs {
            part.places.extend(&self.places[run.steps.clone()]);
            part.close_run(run.name.clone(), run.loop_start, run.is_positive);
        }
        for signal in &self.signals {
            let mut recording =
                Recording { is_number: signal.is_numeric(), ..Recording::new(&signal.name) };
            for (step, old) in runs.iter().flat_map(|run| run.steps.clone()).enumerate() {
                recording.record(step, &signal.texts[signal.code_at(old) as usize]);
            }
            recording.finish(&mut part, "", DecimalSign::Point);
        }
        part
    }

    /// Each part comes with the name of its file. An event that a file lacks does not happen in it,
    /// and any other signal has to be in all of them.
    pub fn joined(parts: &[(&str, &Log)]) -> (Self, Vec<Remark>) {
        let mut whole = Log {
            operators: parts.iter().find_map(|part| part.1.operators.clone()),
            is_of_events: parts.iter().all(|part| part.1.is_of_events),
            ..Log::default()
        };
        for (file, part) in parts {
            let offset = whole.step_count();
            whole.runs.extend(part.runs.iter().map(|run| Run {
                name: match part.runs.len() {
                    1 => (*file).to_owned(),
                    _ => format!("{} of {file}", run.name),
                },
                steps: run.steps.start + offset..run.steps.end + offset,
                ..run.clone()
            }));
            whole.places.extend(&part.places);
        }
        let by_name: Vec<FxHashMap<&str, &Signal>> = parts
            .iter()
            .map(|part| part.1.signals.iter().map(|own| (&*own.name, own)).collect())
            .collect();
        let names = parts.iter().flat_map(|part| &part.1.signals).map(|own| &*own.name).unique();
        let (mut unshared, mut remarks) = (Vec::new(), Vec::new());
        for name in names {
            let signals = by_name.iter().map(|own| own.get(name).copied()).collect_vec();
            if signals.iter().zip(parts).any(|(own, part)| own.is_none() && !part.1.is_of_events) {
                unshared.push(name);
                continue;
            }
            let is_number = signals.iter().flatten().any(|own| own.sort != Sort::Boolean);
            let (mut recording, mut offset) = (Recording { is_number, ..Recording::new(name) }, 0);
            for (signal, part) in signals.into_iter().zip(parts) {
                match signal {
                    Some(Signal { texts, changes, .. }) => {
                        changes.iter().for_each(|&(step, code)| {
                            recording.record(offset + step as usize, &texts[code as usize]);
                        })
                    }
                    None => recording.record(offset, "FALSE"),
                }
                offset += part.1.step_count();
            }
            remarks.extend(recording.finish(&mut whole, "the logs", DecimalSign::Point));
        }
        let message =
            format!("these are left out, since not every log has them: {}", unshared.join(", "));
        remarks.extend((!unshared.is_empty()).then_some(Remark { code: "atoms", message }));
        (whole, remarks)
    }
}
