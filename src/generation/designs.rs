//! Designs in SMV whose answers are known by construction.
//!
//! Properties come in NuSMV's order: CTL, LTL, invariants.

use std::io::{self, Write};

use itertools::Itertools;
use rand::RngExt;

use super::shape::Random;

enum Answer {
    Holds,
    Fails,
    /// With the least bound that has a counterexample.
    FailsAt(u64),
}

fn write_properties(properties: &[(String, Answer)], output: &mut dyn Write) -> io::Result<()> {
    properties.iter().try_for_each(|(text, answer)| match answer {
        Answer::Holds => writeln!(output, "-- expect: holds\n{text}"),
        Answer::Fails => writeln!(output, "-- expect: fails\n{text}"),
        Answer::FailsAt(bound) => writeln!(output, "-- expect: fails at bound {bound}\n{text}"),
    })
}

/// The seed chooses the value that the invariant forbids.
pub(crate) fn counter(bits: usize, random: &mut Random, output: &mut dyn Write) -> io::Result<()> {
    let half = 1_u64 << (bits.min(63) - 1);
    let target = random.random_range(half..2 * half);
    writeln!(
        output,
        "-- A counter that goes up by one in each step that enables it.
-- reachable states: 2^{}

MODULE cell(carry_in)
VAR value : boolean;
ASSIGN
  init(value) := FALSE;
  next(value) := value xor carry_in;
DEFINE carry_out := value & carry_in;

MODULE main
VAR
  enable : boolean;
  bit0 : cell(enable);",
        bits + 1
    )?;
    (1..bits)
        .try_for_each(|bit| writeln!(output, "  bit{bit} : cell(bit{}.carry_out);", bit - 1))?;
    let literal = |bit: usize| {
        format!("{}bit{bit}.value", if bit < 64 && target >> bit & 1 == 1 { "" } else { "!" })
    };
    writeln!(output, "DEFINE at_target := {};\n", (0..bits).map(literal).format(" & "))?;
    let properties = [
        ("SPEC AG EF at_target".to_owned(), Answer::Holds),
        (format!("LTLSPEC G F enable -> G F bit{}.value", bits - 1), Answer::Holds),
        ("LTLSPEC G F !bit0.value".to_owned(), Answer::FailsAt(1)),
        ("INVARSPEC !at_target".to_owned(), Answer::FailsAt(target)),
    ];
    write_properties(&properties, output)
}

/// The seed chooses the cell that has the token first.
pub(crate) fn ring(cells: usize, random: &mut Random, output: &mut dyn Write) -> io::Result<()> {
    let first = random.random_range(0..cells);
    let (before, second) = (|cell: usize| (cell + cells - 1) % cells, (first + 1) % cells);
    writeln!(
        output,
        "-- A cell keeps the token while it is requested, and then passes it on.
-- reachable states: {cells} * 2^{cells}

MODULE and_gate(first, second)
DEFINE out := first & second;

MODULE or_gate(first, second)
DEFINE out := first | second;

MODULE multiplexer(select, high, low)
VAR
  upper : and_gate(select, high);
  lower : and_gate(!select, low);
  either : or_gate(upper.out, lower.out);
DEFINE out := either.out;

MODULE flip_flop(start, data)
VAR out : boolean;
ASSIGN
  init(out) := start;
  next(out) := data;

MODULE cell(left, start)
VAR
  request : boolean;
  keep : and_gate(token.out, request);
  pass : and_gate(token.out, !request);
  choice : multiplexer(token.out, request, left.pass.out);
  token : flip_flop(start, choice.out);
DEFINE grant := keep.out;

MODULE main
VAR"
    )?;
    for cell in 0..cells {
        let start = if cell == first { "TRUE" } else { "FALSE" };
        writeln!(output, "  cell{cell} : cell(cell{}, {start});", before(cell))?;
    }
    writeln!(output)?;
    let properties = [
        (format!("SPEC AG EF cell{second}.grant"), Answer::Holds),
        (format!("LTLSPEC G (cell{first}.pass.out -> X cell{second}.token.out)"), Answer::Holds),
        (format!("LTLSPEC G (cell{second}.request -> F cell{second}.grant)"), Answer::FailsAt(0)),
        (format!("INVARSPEC !(cell{first}.grant & cell{second}.grant)"), Answer::Holds),
        (format!("INVARSPEC !cell{}.grant", before(first)), Answer::FailsAt(cells as u64 - 1)),
    ];
    write_properties(&properties, output)
}

/// The seed chooses whose turn is the first.
pub(crate) fn arbiter(
    clients: usize,
    random: &mut Random,
    output: &mut dyn Write,
) -> io::Result<()> {
    let first = random.random_range(0..clients);
    writeln!(
        output,
        "-- The turn goes round, and a client that waits in its turn is served for one step.

MODULE client(granted)
VAR phase : {{idle, waiting, served}};
ASSIGN
  init(phase) := idle;
  next(phase) := case
    phase = idle : {{idle, waiting}};
    phase = served : idle;
    granted : served;
    TRUE : waiting;
  esac;

MODULE main
VAR
  turn : 0..{};",
        clients - 1
    )?;
    (0..clients)
        .try_for_each(|client| writeln!(output, "  client{client} : client(turn = {client});"))?;
    writeln!(
        output,
        "ASSIGN\n  init(turn) := {first};\n  next(turn) := (turn + 1) mod {clients};\n"
    )?;
    let [own, next] = [first, (first + 1) % clients].map(|client| format!("client{client}.phase"));
    let properties = [
        (format!("SPEC AG ({own} = waiting -> AF {own} = served)"), Answer::Holds),
        (format!("LTLSPEC G ({own} = served -> Y {own} = waiting)"), Answer::Holds),
        (format!("LTLSPEC G ({own} = waiting -> X {own} = served)"), Answer::FailsAt(2)),
        (format!("INVARSPEC !({own} = served & {next} = served)"), Answer::Holds),
        (format!("INVARSPEC {own} != served"), Answer::FailsAt(clients as u64 + 1)),
    ];
    write_properties(&properties, output)
}

/// The seed chooses whom the properties are about.
pub(crate) fn philosophers(
    seats: usize,
    random: &mut Random,
    output: &mut dyn Write,
) -> io::Result<()> {
    let chosen = random.random_range(0..seats);
    writeln!(
        output,
        "-- One philosopher moves in each step. Each takes the left fork first, so all can get stuck.

MODULE philosopher(moves, left, right)
VAR phase : {{thinking, hungry, holding, eating}};
ASSIGN
  init(phase) := thinking;
  next(phase) := case
    !moves : phase;
    phase = thinking : hungry;
    phase = hungry & left.phase != eating : holding;
    phase = holding & right.phase in {{thinking, hungry}} : eating;
    phase = eating : thinking;
    TRUE : phase;
  esac;

MODULE main
IVAR mover : 0..{};
VAR",
        seats - 1
    )?;
    for seat in 0..seats {
        let (left, right) = ((seat + seats - 1) % seats, (seat + 1) % seats);
        writeln!(output, "  seat{seat} : philosopher(mover = {seat}, seat{left}, seat{right});")?;
    }
    let holding = (0..seats).map(|seat| format!("seat{seat}.phase = holding"));
    writeln!(output, "DEFINE stuck := {};\n", holding.format(" & "))?;
    let [own, next] = [chosen, (chosen + 1) % seats].map(|seat| format!("seat{seat}.phase"));
    let properties = [
        (format!("SPEC AG EF {own} = eating"), Answer::Fails),
        ("LTLSPEC G (stuck -> G stuck)".to_owned(), Answer::Holds),
        (format!("INVARSPEC !({own} = eating & {next} = eating)"), Answer::Holds),
        ("INVARSPEC !stuck".to_owned(), Answer::FailsAt(2 * seats as u64)),
    ];
    write_properties(&properties, output)
}
