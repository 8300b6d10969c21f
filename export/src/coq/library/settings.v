From Coq Require Export ZArith Lia.
From Coq Require List.
Import List.ListNotations.
Local Open Scope list_scope.
Open Scope Z_scope.
Local Unset Lia Cache.
