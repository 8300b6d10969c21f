#[global] Instance string'key : Map.Key string := Map.Build_Key _ _ Str.code_injective.
