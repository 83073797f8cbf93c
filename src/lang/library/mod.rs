//! The standard blocks, written in the language and embedded. Each is parsed when first used.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::ast::Statement;
use super::eval::define_block;
use super::{Program, Result, Source, parse};
use crate::model::Block;

/// One file: a comment that documents the block, and then its definition.
pub struct LibraryBlock {
    pub name: &'static str,
    pub source: &'static str,
}

macro_rules! embed {
    ($($name:ident)*) => {
        &[$(LibraryBlock {
            name: stringify!($name),
            source: include_str!(concat!(stringify!($name), ".tp")),
        }),*]
    };
}

pub const LIBRARY: &[LibraryBlock] = embed! {
    buck boost buck_boost flyback forward sepic cuk zeta full_bridge dual_active_bridge
    dcm_buck dcm_boost dcm_buck_boost boost_herbst pcm_buck
    resistor capacitor series_impedance shunt_impedance transformer
    lc_filter damped_lc_filter constant_power_load battery
    type1 type2 type3 pi_controller pid_controller opamp_type2 opamp_type3 ota_type2 tl431_opto
    pwm pade_delay
};

/// The library blocks that one program has used.
#[derive(Default)]
pub struct Library(Mutex<HashMap<&'static str, Arc<Block>>>);

impl Library {
    fn used(&self) -> MutexGuard<'_, HashMap<&'static str, Arc<Block>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn was_used(&self, name: &str) -> bool {
        self.used().contains_key(name)
    }

    pub fn block(&self, name: &str) -> Option<Result<Arc<Block>>> {
        let entry = LIBRARY.iter().find(|entry| entry.name == name)?;
        if let Some(block) = self.used().get(name) {
            return Some(Ok(block.clone()));
        }
        Some(entry.define().inspect(|block| drop(self.used().insert(entry.name, block.clone()))))
    }
}

impl LibraryBlock {
    pub fn define(&self) -> Result<Arc<Block>> {
        match &parse::file(&Source::new(self.name, self.source))?[..] {
            [Statement::Block(definition)] => {
                define_block(&Program::default(), definition).map(Arc::new)
            }
            _ => unreachable!("a library file holds one block"),
        }
    }
}

/// Whether a file of language version 1 may have the block's name as a symbol.
pub fn may_be_symbol(name: &str) -> bool {
    ["battery", "ota_type2", "tl431_opto", "full_bridge", "dual_active_bridge"].contains(&name)
}
