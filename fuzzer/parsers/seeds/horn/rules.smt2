(declare-rel inv (Int Bool)) ; Z3's dialect
(declare-rel bad ())
(declare-var n Int)
(declare-const c Int)
(rule (inv c true))
(rule (=> (and (inv n true) (< n 5)) (inv (+ n 1) (= n -1))))
(rule (=> (inv n false) bad))
(query bad)
