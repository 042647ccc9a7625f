//! A tiny compiler from sums of products, such as `1 + 2 * 3`, to Spineless STG. `tests/` checks its frames.

/// The program that prints the value of `source`.
pub fn compile(source: &str) -> String {
    let mut steps = Vec::new();
    let terms =
        source.split('+').map(|term| fold("mul", term.split('*').map(|n| n.trim().into()).collect(), &mut steps));
    let result = fold("add", terms.collect(), &mut steps);
    format!("main = \\u []\n{}  {result}", steps.concat())
}

/// Combines operands from the left, with a step for each operation, and gives the name of the result.
fn fold(operation: &str, operands: Vec<String>, steps: &mut Vec<String>) -> String {
    let combine = |left, right| {
        let result = format!("t{}", steps.len());
        steps.push(format!("  case {operation} {left} {right} of {result} ->\n"));
        result
    };
    operands.into_iter().reduce(combine).unwrap_or_default()
}
