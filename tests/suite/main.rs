//! The binary and the library, used from outside. One test program, because linking is slow.

mod oracle;
mod support;

mod aiger;
mod automata;
mod bmc;
mod command_line;
mod conversion;
mod ctl;
mod decide;
mod differential;
mod errors;
mod examples;
mod explanations;
mod export;
mod expressions;
mod formats;
mod formulas;
mod generate;
mod infer;
mod learn;
mod manners;
mod nets;
mod outside;
mod pnml;
mod proofs;
mod psl;
mod replay;
mod satisfiability;
mod smv;
mod solutions;
mod suites;
mod tptp;
mod traps;
mod undecided;
