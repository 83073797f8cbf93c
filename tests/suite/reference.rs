//! The paper's systems against exact values from an independent solver.

use serde_json::Value;
use twoport::{BigRational, Form, Model, Request};

use crate::common::*;

fn for_each_function(mut test: impl FnMut(&Model, Request, &Point, &Value)) {
    let reference: Value = serde_json::from_str(include_str!("../data/exact.json")).unwrap();
    for case in reference["cases"].as_array().unwrap() {
        let model = example(case["file"].as_str().unwrap().trim_end_matches(".tp"));
        let point: Point = case["point"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| (name.clone(), exact(value)))
            .collect();
        for (name, expected) in case["transfer_functions"].as_object().unwrap() {
            test(&model, tf(name).system(case["system"].as_str().unwrap()), &point, expected);
        }
    }
}

fn exact(value: &Value) -> BigRational {
    value.as_str().unwrap().parse().unwrap()
}

#[test]
fn value_order_and_term_count_match() {
    for_each_function(|model, request, point, expected| {
        let formula = model.derive(&request).unwrap().formulas().remove(0);
        assert_eq!(
            formula.evaluate(point.iter().map(|(name, value)| (&name[..], value.clone()))).unwrap(),
            exact(&expected["value"])
        );
        assert_eq!(
            serde_json::json!(formula.order().unwrap()),
            expected["order"],
            "{}",
            formula.name()
        );
        assert_eq!(
            serde_json::json!(formula.terms().unwrap()),
            expected["terms"],
            "{}",
            formula.name()
        );
    });
}

#[test]
fn what_is_printed_has_the_same_value() {
    for_each_function(|model, request, point, expected| {
        let is_small = expected["terms"][1].as_u64().unwrap() < 1000;
        for form in [Form::Auto, Form::Nested, Form::Expanded, Form::Factored]
            .into_iter()
            .take(if is_small { 4 } else { 2 })
        {
            assert_eq!(
                values(&json(model, &request.clone().form(form)), point),
                [exact(&expected["value"])],
                "{form:?}"
            );
        }
    });
}

#[test]
fn the_expanded_cascade_reads_back_to_the_same_bytes() {
    let request = tf("Z_out").form(Form::Expanded);
    let printed = text(&example("cascade"), &request);
    assert_eq!(printed.matches(" + ").count() + printed.matches(" - ").count() + 2, 38_720);
    assert!(text(&model(&printed), &request) == printed);
}
