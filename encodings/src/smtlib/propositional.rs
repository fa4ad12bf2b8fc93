//! A graph of gates as an SMT-LIB script over Booleans.

use std::io::{self, Write};

use kripkit_model::circuit::{Gate, Gates, Signal};

/// How a signal is written in the script.
pub fn term(signal: Signal) -> String {
    match signal {
        Signal::FALSE => "false".to_owned(),
        Signal::TRUE => "true".to_owned(),
        _ if signal.is_inverted() => format!("(not v{})", signal.node()),
        _ => format!("v{}", signal.node()),
    }
}

/// Commands in the logic QF_UF that are satisfiable exactly when `root` can be true.
pub fn write_script(gates: &Gates, root: Signal, output: &mut dyn Write) -> io::Result<()> {
    write_gates(gates, [root], output)?;
    writeln!(output, "(assert {})\n(check-sat)", term(root))
}

/// Declares every leaf, and defines the gates below `roots`.
pub(super) fn write_gates(
    gates: &Gates,
    roots: impl IntoIterator<Item = Signal>,
    output: &mut dyn Write,
) -> io::Result<()> {
    for (node, (gate, used)) in gates.nodes().iter().zip(gates.below(roots)).enumerate() {
        // Solvers expand a `define-fun` at each use, so gates get constants of their own.
        match *gate {
            Gate::Leaf(_) => writeln!(output, "(declare-const v{node} Bool)")?,
            Gate::And(left, right) if used => {
                writeln!(
                    output,
                    "(declare-const v{node} Bool)\n(assert (= v{node} (and {} {})))",
                    term(left),
                    term(right)
                )?;
            }
            Gate::And(..) | Gate::False => {}
        }
    }
    Ok(())
}
