//! Structural types.

use crate::{Int, Name};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock};

/// A type. Two types are equal when they have the same structure, whatever order their members were written in.
///
/// An integer type may have a range, which equality ignores too. It tells what values to draw and how to print the type; the
/// rules say in formulas all that a proof may assume of it.
#[derive(Clone)]
pub struct Type(Arc<Node>);

struct Node {
    kind: TypeKind,
    hash: u64,
    size: usize,
    has_container: bool,
    range: Option<std::ops::Range<Int>>,
    has_range: bool,
}

/// The outermost layer of a type. Members are sorted by name, so an index means the same in equal types.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    /// Unbounded integers.
    Int,
    /// `true` and `false`.
    Bool,
    /// Sequences of Unicode scalar values.
    String,
    /// A value for each field.
    Record(Vec<Member>),
    /// One constructor, with its payload.
    Sum(Vec<Member>),
    /// Finite arrays with cells of this type.
    Array(Type),
    /// Finite maps from keys of the first type to values of the second.
    Map(Type, Type),
}

/// A field of a record, or a constructor of a sum with the type of its payload.
#[derive(Clone, Debug)]
pub struct Member {
    /// The name of the field or constructor.
    pub name: Name,
    /// The type of the field or payload.
    pub ty: Type,
    /// Where the user wrote it among its siblings. For printing only: equality ignores it.
    pub written: usize,
    /// Where its nodes start when the enclosing type is expanded in preorder.
    pub offset: usize,
}

impl Type {
    /// Tells this type from all others that are alive, except its clones.
    #[doc(hidden)]
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    fn new(kind: TypeKind) -> Type {
        Type::with_range(kind, None)
    }

    /// `int<low..high>`, which must not be empty.
    #[doc(hidden)]
    pub fn ranged(range: std::ops::Range<Int>) -> Type {
        Type::with_range(TypeKind::Int, Some(range))
    }

    /// The range of an integer type that has one.
    #[doc(hidden)]
    pub fn range(&self) -> Option<&std::ops::Range<Int>> {
        self.0.range.as_ref()
    }

    /// Whether a range occurs anywhere in the type.
    #[doc(hidden)]
    pub fn has_range(&self) -> bool {
        self.0.has_range
    }

    fn with_range(kind: TypeKind, range: Option<std::ops::Range<Int>>) -> Type {
        let mut hasher = DefaultHasher::new();
        kind.hash(&mut hasher);
        let (size, has_container) = match &kind {
            TypeKind::Int | TypeKind::Bool | TypeKind::String => (1, false),
            TypeKind::Record(members) | TypeKind::Sum(members) => (
                members.last().map_or(1, |last| last.offset.saturating_add(last.ty.size())),
                members.iter().any(|member| member.ty.has_container()),
            ),
            TypeKind::Array(cell) | TypeKind::Map(_, cell) => (cell.size().saturating_add(2), true),
        };
        let has_range: bool = match &kind {
            TypeKind::Record(members) | TypeKind::Sum(members) => members.iter().any(|member| member.ty.has_range()),
            TypeKind::Array(cell) | TypeKind::Map(_, cell) => cell.has_range(),
            _ => range.is_some(),
        };
        Type(Arc::new(Node { kind, hash: hasher.finish(), size, has_container, range, has_range }))
    }

    /// `int`
    pub fn int() -> Type {
        static INT: LazyLock<Type> = LazyLock::new(|| Type::new(TypeKind::Int));
        INT.clone()
    }

    /// `bool`
    pub fn bool() -> Type {
        static BOOL: LazyLock<Type> = LazyLock::new(|| Type::new(TypeKind::Bool));
        BOOL.clone()
    }

    /// `string`
    pub fn string() -> Type {
        Type::new(TypeKind::String)
    }

    /// The record without fields.
    pub fn unit() -> Type {
        Type::record([])
    }

    /// Names must be distinct.
    pub fn record(fields: impl IntoIterator<Item = (Name, Type)>) -> Type {
        Type::new(TypeKind::Record(sorted(fields)))
    }

    /// Names must be distinct, and there must be at least one.
    pub fn sum(constructors: impl IntoIterator<Item = (Name, Type)>) -> Type {
        Type::new(TypeKind::Sum(sorted(constructors)))
    }

    /// `cell[]`
    pub fn array(cell: Type) -> Type {
        Type::new(TypeKind::Array(cell))
    }

    /// `map<key, value>`
    pub fn map(key: Type, value: Type) -> Type {
        Type::new(TypeKind::Map(key, value))
    }

    /// Its outermost layer.
    pub fn kind(&self) -> &TypeKind {
        &self.0.kind
    }

    /// The number of nodes in the fully expanded type. An array or a map counts two, plus its cell.
    pub fn size(&self) -> usize {
        self.0.size
    }

    /// Whether an array or a map occurs anywhere in the type.
    pub fn has_container(&self) -> bool {
        self.0.has_container
    }

    /// The fields or constructors, sorted by name; none for other types.
    pub fn members(&self) -> &[Member] {
        match self.kind() {
            TypeKind::Record(members) | TypeKind::Sum(members) => members,
            _ => &[],
        }
    }

    /// The members with their indices, in the order in which the user wrote them.
    pub fn members_as_written(&self) -> Vec<(usize, &Member)> {
        let mut members: Vec<(usize, &Member)> = self.members().iter().enumerate().collect();
        members.sort_by_key(|(_, member)| member.written);
        members
    }

    /// The index of the field or constructor of this name.
    pub fn member(&self, name: &str) -> Option<usize> {
        self.members().binary_search_by(|member| (*member.name).cmp(name)).ok()
    }

    /// The type of an array's cells or of a map's values.
    pub fn cell(&self) -> Option<&Type> {
        match self.kind() {
            TypeKind::Array(cell) | TypeKind::Map(_, cell) => Some(cell),
            _ => None,
        }
    }

    /// The type of a map's keys; for an array, of its indices.
    pub fn key(&self) -> Type {
        match self.kind() {
            TypeKind::Map(key, _) => key.clone(),
            _ => Type::int(),
        }
    }

    /// Whether it is `int`.
    pub fn is_int(&self) -> bool {
        matches!(self.kind(), TypeKind::Int)
    }

    /// Whether it is `bool`.
    pub fn is_bool(&self) -> bool {
        matches!(self.kind(), TypeKind::Bool)
    }

    /// Whether it is the record without fields.
    pub fn is_unit(&self) -> bool {
        matches!(self.kind(), TypeKind::Record(fields) if fields.is_empty())
    }
}

fn sorted(members: impl IntoIterator<Item = (Name, Type)>) -> Vec<Member> {
    let mut members: Vec<Member> =
        members.into_iter().enumerate().map(|(written, (name, ty))| Member { name, ty, written, offset: 0 }).collect();
    members.sort_by(|a, b| a.name.cmp(&b.name));
    let mut offset: usize = 1;
    for member in &mut members {
        member.offset = offset;
        offset = offset.saturating_add(member.ty.size());
    }
    members
}

impl PartialEq for Type {
    fn eq(&self, other: &Type) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.0.hash == other.0.hash && self.0.kind == other.0.kind)
    }
}

impl Eq for Type {}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl std::fmt::Debug for Type {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.kind().fmt(f)
    }
}

impl PartialEq for Member {
    fn eq(&self, other: &Member) -> bool {
        self.name == other.name && self.ty == other.ty
    }
}

impl Eq for Member {}

impl Hash for Member {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.name, &self.ty).hash(state);
    }
}
