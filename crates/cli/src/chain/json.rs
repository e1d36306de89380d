use serde_json::{Value, json};

use super::findings::Check;
use super::{Clock, Findings};
use crate::output::{number, numbers};

pub fn object<T: Clock>(findings: &Findings<'_, T>) -> Value {
    let chain = findings.chain;
    let labels = |states: &[usize]| {
        states
            .iter()
            .map(|&state| chain.label(state))
            .collect::<Value>()
    };

    let mut laws = findings.stationary.iter();
    let classes = chain.classes().iter().map(|class| {
        let mut object =
            json!({"states": labels(class.states), "closed": class.closed, "period": class.period});
        if class.closed
            && let Some(law) = laws.next()
        {
            object["stationary"] = numbers(&law.probabilities);
        }
        object
    });

    let mut object = json!({
        "kind": T::KIND,
        "states": (0..chain.state_count()).map(|state| chain.label(state)).collect::<Value>(),
        "from": chain.label(findings.from),
        "warnings": findings.warnings,
        "classes": classes.collect::<Value>(),
        "limit": numbers(&findings.limit),
        "mean_time_to_absorption": number(findings.absorption_time),
        "solver": {"method": findings.report.method.to_string(), "residual": findings.report.residual, "error_bound": findings.report.error_bound},
    });

    if let Some(target) = &findings.target {
        object["target"] = json!({
            "states": labels(&target.states),
            "probability": target.probability,
            "mean_time": number(target.mean_time),
        });
        if let Some(probability) = &target.probability_by_time {
            object["target"]["probability_by_time"] = probability.values.into();
            object["target"]["error_bound"] = probability.error_bound.into();
        }
    }
    if let Some((time, law)) = &findings.at {
        object["at"] = json!({"time": (*time).into(), "law": numbers(&law.values), "error_bound": law.error_bound});
    }
    if let Some(simulation) = &findings.simulation {
        object["seed"] = simulation.seed.into();
        object["simulated"] = simulation.checks.iter().map(check).collect();
    }
    object
}

fn check(
    Check {
        quantity,
        exact,
        estimate,
    }: &Check,
) -> Value {
    json!({
        "quantity": quantity,
        "exact": number(*exact),
        "estimate": number(estimate.value),
        "std_error": number(estimate.std_error),
        "interval": numbers(&[estimate.interval.0, estimate.interval.1]),
    })
}
