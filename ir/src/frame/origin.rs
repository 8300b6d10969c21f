//! Which parts of a value are copies, and of what.
//!
//! A *place* is a variable of the earlier tuple under fields, payloads and cells. The index of a cell is a term of the rule
//! that is being followed, so such a place means nothing outside that rule.

use crate::op::{Op, Quantifier};
use crate::term::{Term, TermKind};
use crate::types::TypeKind;
use std::rc::Rc;

/// Where a value comes from.
#[derive(Clone, PartialEq)]
pub(super) enum Origin {
    Unknown,
    /// It equals the value at this place.
    Copy(Term),
    Record(Rc<[Origin]>),
    /// For each constructor that it may have, the origin of the payload.
    Sum(Rc<[Option<Origin>]>),
    /// It is as long as the array at this place, and each cell keeps this much of the one there, but not all.
    Array(Term, Kept),
}

/// How much of a value is as in another.
#[derive(Clone, PartialEq)]
pub(super) enum Kept {
    All,
    Nothing,
    Fields(Rc<[Kept]>),
    /// The length, and this much of each cell.
    Cells(Rc<Kept>),
}

impl Kept {
    fn fields(fields: Rc<[Kept]>) -> Kept {
        let throughout = [Kept::All, Kept::Nothing].into_iter().find(|it| fields.iter().all(|field| field == it));
        throughout.unwrap_or(Kept::Fields(fields))
    }

    fn and(&self, other: &Kept) -> Kept {
        match (self, other) {
            (Kept::All, only) | (only, Kept::All) => only.clone(),
            (Kept::Fields(left), Kept::Fields(right)) => {
                Kept::fields(left.iter().zip(right.iter()).map(|(left, right)| left.and(right)).collect())
            }
            (Kept::Cells(left), Kept::Cells(right)) => Kept::Cells(left.and(right).into()),
            _ => Kept::Nothing,
        }
    }
}

impl Origin {
    /// The origin of a term, given those of its variables and some tests of constructors that hold.
    pub fn of(term: &Term, vars: &[Origin], tests: &[Term]) -> Origin {
        let of = |term: &Term| Origin::of(term, vars, tests);
        let members = 0..term.ty().members().len();
        let (op, operands): (&Op, &[Term]) = match term.kind() {
            TermKind::Var(var) => return vars[*var].clone(),
            TermKind::Apply(op, operands) => (op, operands),
            _ => return Origin::Unknown,
        };
        match (op, operands) {
            (Op::Record, fields) => Origin::Record(fields.iter().map(of).collect()),
            (Op::Field(index), [record]) => of(record).field(*index),
            (Op::With(set), [record, value]) => {
                let record: Origin = of(record);
                Origin::Record(members.map(|at| if at == *set { of(value) } else { record.field(at) }).collect())
            }
            (Op::Construct(built), [payload]) => {
                Origin::Sum(members.map(|at| (at == *built).then(|| of(payload))).collect())
            }
            (Op::Payload(index), [sum]) => match of(sum) {
                sum @ Origin::Copy(_) => sum.payload(*index),
                known => tests.contains(&sum.is(*index)).then(|| known.payload(*index)).flatten(),
            }
            .unwrap_or(Origin::Unknown),
            // Out of range this need not be so. But it counts only if it is stored there, which then changes nothing.
            (Op::Select, [array, index]) => of(array)
                .as_array()
                .map_or(Origin::Unknown, |(place, cells)| Origin::like(&place.select(index), &cells)),
            (Op::Store, [array, index, value]) => of(array).as_array().map_or(Origin::Unknown, |(place, cells)| {
                Origin::array(place.clone(), cells.and(&of(value).kept(&place.select(index))))
            }),
            _ => Origin::Unknown,
        }
    }

    /// The origin of a value that keeps this much of a place.
    pub fn like(place: &Term, kept: &Kept) -> Origin {
        match kept {
            Kept::All => Origin::Copy(place.clone()),
            Kept::Nothing => Origin::Unknown,
            Kept::Fields(fields) => Origin::Record(
                fields.iter().enumerate().map(|(at, kept)| Origin::like(&place.field(at), kept)).collect(),
            ),
            Kept::Cells(cells) => Origin::array(place.clone(), (**cells).clone()),
        }
    }

    fn array(place: Term, cells: Kept) -> Origin {
        if cells == Kept::All { Origin::Copy(place) } else { Origin::Array(place, cells) }
    }

    /// How much of a place the value keeps.
    pub fn kept(&self, place: &Term) -> Kept {
        match self {
            Origin::Copy(own) if own == place => Kept::All,
            Origin::Array(own, cells) if own == place => Kept::Cells(cells.clone().into()),
            Origin::Record(fields) => {
                Kept::fields(fields.iter().enumerate().map(|(at, field)| field.kept(&place.field(at))).collect())
            }
            _ => Kept::Nothing,
        }
    }

    fn field(&self, index: usize) -> Origin {
        match self {
            Origin::Copy(place) => Origin::Copy(place.field(index)),
            Origin::Record(fields) => fields[index].clone(),
            _ => Origin::Unknown,
        }
    }

    /// None if the value cannot have this constructor.
    fn payload(&self, index: usize) -> Option<Origin> {
        match self {
            Origin::Copy(place) => Some(Origin::Copy(place.payload(index))),
            Origin::Sum(payloads) => payloads[index].clone(),
            _ => Some(Origin::Unknown),
        }
    }

    fn as_array(&self) -> Option<(&Term, Kept)> {
        match self {
            Origin::Copy(place) if matches!(place.ty().kind(), TypeKind::Array(_)) => Some((place, Kept::All)),
            Origin::Array(place, cells) => Some((place, cells.clone())),
            _ => None,
        }
    }

    /// What holds of a value that has either origin.
    pub fn common(&self, other: &Origin) -> Origin {
        match (self, other) {
            _ if self == other => self.clone(),
            (Origin::Unknown, _) | (_, Origin::Unknown) => Origin::Unknown,
            (Origin::Record(fields), _) | (_, Origin::Record(fields)) => {
                Origin::Record((0..fields.len()).map(|at| self.field(at).common(&other.field(at))).collect())
            }
            (Origin::Sum(payloads), _) | (_, Origin::Sum(payloads)) => {
                let either =
                    |at: usize| [self, other].into_iter().filter_map(|it| it.payload(at)).reduce(|a, b| a.common(&b));
                Origin::Sum((0..payloads.len()).map(either).collect())
            }
            _ => match self.as_array().zip(other.as_array()) {
                Some(((place, left), (same, right))) if place == same => Origin::array(place.clone(), left.and(&right)),
                _ => Origin::Unknown,
            },
        }
    }

    /// The same origin with something else for each place.
    fn moved(&self, place: &dyn Fn(&Term) -> Origin) -> Origin {
        match self {
            Origin::Unknown => Origin::Unknown,
            Origin::Copy(own) => place(own),
            Origin::Record(fields) => Origin::Record(fields.iter().map(|field| field.moved(place)).collect()),
            Origin::Sum(payloads) => Origin::Sum(payloads.iter().map(|it| Some(it.as_ref()?.moved(place))).collect()),
            Origin::Array(own, cells) => place(own)
                .as_array()
                .map_or(Origin::Unknown, |(place, kept)| Origin::array(place.clone(), cells.and(&kept))),
        }
    }

    /// The origin of a function's result, given those of the arguments.
    pub fn given(&self, args: &[Origin]) -> Origin {
        self.moved(&|place| Origin::of(place, args, &[]))
    }

    pub fn outside_its_rule(&self) -> Origin {
        let is_cell = |part: &Term| matches!(part.application(), Some((Op::Select, _)));
        self.moved(&|place| if place.any(is_cell) { Origin::Unknown } else { Origin::Copy(place.clone()) })
    }

    /// The formula that a value has this origin.
    pub fn formula(&self, value: &Term) -> Term {
        match self {
            Origin::Unknown => Term::bool(true),
            Origin::Copy(_) if value.ty().is_unit() => Term::bool(true),
            Origin::Copy(place) => Term::equal(value.clone(), place.clone()),
            Origin::Record(fields) => Term::and(fields.iter().enumerate().map(|(at, it)| it.formula(&value.field(at)))),
            Origin::Sum(payloads) => Term::and(payloads.iter().enumerate().map(|(at, payload)| {
                value.is(at).implies(payload.as_ref().map_or(Term::bool(false), |it| it.formula(&value.payload(at))))
            })),
            Origin::Array(place, cells) => {
                let k: Term = Term::bound(0, value.ty().key());
                let each: Term =
                    Origin::like(&place.shifted(1).select(&k), cells).formula(&value.shifted(1).select(&k));
                let all = each
                    .as_bool()
                    .is_none()
                    .then(|| Term::quantified(Quantifier::Forall, "k".into(), value.keys(), each));
                Term::and([Term::equal(value.length(), place.length())].into_iter().chain(all))
            }
        }
    }
}
