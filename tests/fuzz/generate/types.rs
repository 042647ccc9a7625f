//! A program's types. Every one has a finite value, because a first constructor uses only earlier types.

use std::rc::Rc;

use crate::choices::Choices;
use crate::tree::{Field, Type};

/// The data declarations, of which the last is a record for selector thunks, and the palette.
pub fn declare(choices: &mut Choices) -> (Vec<Vec<Vec<Field>>>, Vec<Type>) {
    let (mut types, mut palette) = (Vec::new(), vec![Type::Int, Type::Int, Type::Double, Type::Float]);
    for data in 0..1 + choices.below(3) {
        // Past 6 constructors a tag no longer fits in a pointer, and past 8 there is no return vector.
        let constructors = (0..1 + choices.size(3, 12)).map(|tag| {
            let field = |choices: &mut Choices| match choices.among(&palette) {
                _ if tag > 0 && choices.one_in(3) => Field { of: Type::Data(data), is_strict: false },
                of => Field { is_strict: matches!(of, Type::Data(_)) && choices.one_in(3), of },
            };
            (0..choices.size(4, 10)).map(|_| field(choices)).collect()
        });
        types.push(constructors.collect());
        palette.extend([Type::Data(data), Type::Data(data)]);
        for _ in 0..choices.below(3) {
            let mut function = result(choices, &palette);
            for _ in 0..1 + choices.size(3, 14) {
                let parameter = if choices.one_in(8) { Type::Token } else { choices.among(&palette) };
                function = Type::Function(Rc::new((parameter, function)));
            }
            palette.push(function);
        }
    }
    let record = [Type::Data(0), choices.among(&palette), choices.among(&palette)];
    palette.push(Type::Data(types.len()));
    types.push(vec![record.map(|of| Field { of, is_strict: false }).to_vec()]);
    (types, palette)
}

/// Something that code can return.
pub fn result(choices: &mut Choices, palette: &[Type]) -> Type {
    if choices.one_in(6) {
        Type::Tuple((0..2 + choices.size(2, 14)).map(|_| choices.among(palette)).collect())
    } else {
        choices.among(palette)
    }
}

/// What a value gives after no argument, after one, and so on.
pub fn applications(of: &Type) -> impl Iterator<Item = &Type> {
    std::iter::successors(Some(of), |of| if let Type::Function(arrow) = of { Some(&arrow.1) } else { None })
}

/// The types of all the arguments that a value can take.
pub fn parameters(of: &Type) -> Vec<Type> {
    applications(of)
        .filter_map(|of| if let Type::Function(arrow) = of { Some(arrow.0.clone()) } else { None })
        .collect()
}
