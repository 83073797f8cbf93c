//! The law of each loop: its error, and the control that follows from that.

use super::prose::Prose;
use super::{blocks, functions};
use crate::emit::math::Signals;
use crate::forms::LoopEquations;

pub fn describe(prose: &mut Prose, loops: &[LoopEquations]) {
    match loops.len() {
        0 => return,
        1 => prose.heading("Control Loop"),
        _ => prose.heading("Control Loops"),
    }
    for LoopEquations { law, balances, set_point, gains } in loops {
        prose.say(if law.reference.is_some() { "The loop " } else { "The open loop " });
        if let Some(name) = &law.name {
            prose.part(name).say(" ");
        }
        prose.say("around ").part(&law.plant).say(" has ");
        if let Some(reference) = &law.reference {
            prose.say("the reference ").names([reference]);
            let steady = set_point.as_ref();
            match steady.and_then(|own| prose.setter.boxed(own, Signals::Plain, f64::INFINITY)) {
                Some(math) => prose.say(", whose steady value is ").math(math).say(", and "),
                None => prose.say(" and "),
            };
        }
        prose.say("the error ").names([&law.error]).say(". ");
        prose.say(match law.neglects_feedthrough {
            true => "But for the plant’s feedthrough, which is neglected, its law is",
            false => "Its law is",
        });
        let owner = if law.tag.is_empty() { "loop".into() } else { format!("loop:{}", law.tag) };
        blocks::balances(prose, &owner, balances, Signals::Hatted);
        functions::explain(prose, gains, gains.definitions.clone());
    }
}
