//! The trees of systems and formulas. Their operations are in the other files.
//!
//! Each holds the other: a transfer function remembers its system, and a controller the formula that
//! it was made from.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use super::units::Dimension;
use super::wiring::{Link, Wiring};
use super::{Defaults, Function, LargeSignal, Ports, Premise, Ratio, Rewrite, Signal, Signals};
use crate::algebra::{Expr, Poly, Row, Symbol, deep};

/// A two-port with any number of control inputs, or a controller: one input and one output.
#[derive(Clone, Debug)]
pub struct System(pub(super) Arc<Node>);

#[derive(Debug)]
pub(super) struct Node {
    pub structure: Structure,
    pub leaves: usize,
    /// Whether it, or a part of it, is at a steady state.
    pub settled: bool,
    pub defaults: Defaults,
    pub ports: Ports,
    /// Those of `ports`, in the order of the matrices.
    pub inputs: Vec<Signal>,
    pub outputs: Vec<Signal>,
    pub minors: Mutex<BTreeMap<MinorKey, Expr>>,
}

impl Drop for Node {
    fn drop(&mut self) {
        deep(|| {
            self.structure =
                Structure::Network { wiring: Wiring::Series, parts: Vec::new(), links: Vec::new() }
        });
    }
}

#[derive(Clone, Debug)]
pub(super) enum Structure {
    Leaf(Box<Leaf>),
    Network {
        wiring: Wiring,
        parts: Vec<System>,
        links: Vec<Link>,
    },
    Named(String, System),
    /// A system at its steady state.
    Settled(Box<Solved>, System),
}

pub(super) type MinorKey = (Vec<Signal>, Vec<Signal>);

#[derive(Clone, Debug)]
pub struct Leaf {
    /// The block's name, which is empty for a plain wire.
    pub block: String,
    pub tag: String,
    pub signals: Arc<Signals>,
    /// One `row = 0` for each signal that is not an input. The entries are polynomials in `s`.
    pub equations: Vec<Row<usize, Poly>>,
    /// Present unless the equations at `s = 0` are already those of the DC circuit.
    pub large: Option<LargeSignal>,
    pub defaults: Defaults,
    /// For a controller that was given as a formula, that formula.
    pub written: Option<Formula>,
    /// Sentences on how the block differs from the circuit that it stands for.
    pub caveats: Arc<[String]>,
}

/// A steady state, and what it rests on.
#[derive(Clone, Debug)]
pub(super) struct Solved {
    /// What was solved for, and the conversion ratio `M`.
    pub values: Vec<(String, Expr)>,
    /// The same system with all its operating-point symbols free.
    pub origin: System,
    pub given: Vec<Symbol>,
    pub also: Vec<Symbol>,
    /// Whether the solution takes the output current as zero.
    pub open_output: bool,
    /// The symbols that stay free, as nothing decides how connected parts share a current or a voltage.
    pub open_splits: Vec<Symbol>,
}

/// A value, and how it was made. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Formula(pub(super) Arc<FormulaNode>);

#[derive(Debug)]
pub(super) struct FormulaNode {
    pub value: Expr,
    pub origin: Origin,
    pub defaults: Defaults,
    pub dimension: Dimension,
    pub premises: Vec<Premise>,
    pub roots: Vec<Expr>,
}

impl Drop for FormulaNode {
    fn drop(&mut self) {
        deep(|| self.origin = Origin::Given);
    }
}

#[derive(Debug)]
pub enum Origin {
    /// A symbol, a number, or a value with no shape to keep.
    Given,
    Transfer(Transfer),
    Cut(Cut),
    /// A measure of the steady waveforms of a system, with what there is to say about it.
    Steady(System, Vec<String>),
    Named(String, Formula),
    Sum(Vec<Operand>),
    Product(Vec<Operand>),
    Power(Formula, i32),
    Parallel(Vec<Formula>),
    Rewritten(Formula, Rewrite),
    /// Made from these in a way that keeps no shape, as a derivative is.
    Derived(Vec<Formula>),
}

/// A term or a factor.
#[derive(Clone, Debug)]
pub struct Operand {
    /// Whether it is subtracted, or divides.
    pub inverted: bool,
    pub formula: Formula,
}

/// Which transfer function of which system.
#[derive(Clone, Debug)]
pub struct Transfer {
    pub system: System,
    pub ratio: Ratio,
    /// Its name, if it has one, however it was asked for.
    pub function: Option<Function>,
}

/// Where a bus is cut for a minor-loop gain, with the names of its two sides.
#[derive(Clone, Debug)]
pub struct Cut {
    pub system: System,
    /// What the port is given, to which a test signal is added.
    pub at: Signal,
    pub source: String,
    pub load: String,
}
