//! A Coq export as a part of a larger development: `--split`, and what the library gives a client.

use crate::harness::{COUNT, Folder, repository};

const BUILD: &str = "cd out && coq_makefile -f _CoqProject -o Makefile && timeout 400 make -j2";

const TABLE: &str = "type entry = { owner: int; state: [ Free | Used of int ] }
    def clear(entry[] t, map<int, int> m, int n) : entry[] = {
      requires 0 <= n <= |t|
      ensures forall k in 0..n : result[k].state is Free
      int i = 0
      while i < n do t[i].state = Free; i = i + 1 end
      return t
    }";

fn listed(folder: &Folder) -> Vec<String> {
    std::fs::read_to_string(folder.path("out/_CoqProject")).unwrap().lines().map(String::from).collect()
}

#[test]
fn split_exports_share_one_library_and_build_with_coq_makefile() {
    let folder = Folder::with(TABLE);
    folder.write("b.obl", COUNT);
    for file in ["a.obl", "b.obl"] {
        folder.oblige(&["export", "coq", file, "-o", "out", "--split", "--strict"]).expect(0, "wrote");
    }
    assert_eq!(listed(&folder).iter().filter(|line| *line == "Library/Dec.v").count(), 1);
    let statements = std::fs::read_to_string(folder.path("out/A/Program.v")).unwrap();
    assert!(statements.contains("Definition clear_post") && !statements.contains("Theorem"), "{statements}");
    folder.write(
        "out/Client.v",
        "From Oblige Require Import A B.
        Goal forall t m n k r, count n k -> clear t m k r -> k <= Array.length t -> Array.length r >= n.
        Proof. intros t m n k r C R ?. apply count_ensures in C. apply clear_summary in R. unfold clear_post in R.
          intuition lia. Qed.
        Print Assumptions clear_ensures.",
    );
    folder.shell(&format!("echo Client.v >> out/_CoqProject && {BUILD}")).expect(0, "Closed under the global context");
}

#[test]
fn a_split_export_may_be_named_like_one_of_its_parts() {
    let folder = Folder::with("");
    for (stem, module) in [("library", "Library"), ("program", "Program"), ("array", "Array")] {
        folder.write(&format!("{stem}.obl"), TABLE);
        folder
            .oblige(&["export", "coq", &format!("{stem}.obl"), "-o", stem, "--split", "--check"])
            .expect(0, "accepted");
        folder.write("Client.v", format!("From Oblige Require Import {module}.\nCheck clear_ensures."));
        folder.shell(&format!("coqc -Q {stem} Oblige Client.v")).expect(0, "clear_ensures");
    }
}

#[test]
fn an_export_in_one_file_removes_the_parts_of_the_last_but_none_of_the_users() {
    let folder = Folder::with(COUNT);
    folder.oblige(&["export", "coq", "a.obl", "-o", "out", "--split"]).expect(0, "wrote out/A.v");
    folder.write("out/A/Steps7.v", "(* Mine. *)");
    folder.shell("echo A/Steps7.v >> out/_CoqProject").expect(0, "");
    folder.oblige(&["export", "coq", "a.obl", "-o", "out"]).expect(0, "wrote out/A.v");
    assert_eq!(folder.shell("ls out/A").stdout, "Steps7.v\n");
    assert_eq!(Vec::from_iter(listed(&folder).iter().filter(|line| line.starts_with("A/"))), ["A/Steps7.v"]);
    folder.oblige(&["export", "coq", "a.obl", "-o", "-", "--split"]).expect(2, "need a folder");
}

#[test]
fn the_library_rewrites_reads_of_arrays_maps_records_and_sums() {
    let folder = Folder::with(TABLE);
    folder.write(
        "Client.v",
        "From Oblige Require Import A.
        Goal forall (t : list entry) i j e, 0 <= i < j -> j < Array.length t ->
          entry_owner (Array.get (Array.set (Array.set t i (entry_with_state e Free)) j e) i) = entry_owner e.
        Proof. intros. oblige_simpl. reflexivity. Qed.
        Goal forall (m : Map.t Z Z) k, Map.get (Map.remove (Map.set m k 7) (k + 1)) k = 7.
        Proof. intros. oblige_simpl. reflexivity. Qed.
        Goal forall (m : Map.t Z Z) j k, Map.has m j -> Map.has (Map.set (Map.set m k 1) 2 3) j.
        Proof. auto with oblige. Qed.
        Goal forall e n, entry_state_t_is_Free (entry_state (entry_with_state e (Used n))) -> False.
        Proof. intros. oblige_simpl. assumption. Qed.
        Goal forall n, Int.rem n 8 + 8 * Int.div n 8 = n.
        Proof. intro. oblige_simpl. rewrite Z.add_comm. symmetry. apply Z.div_mod. lia. Qed.",
    );
    folder.shell("oblige export coq a.obl -o out --check && coqc -Q out Oblige Client.v").expect(0, "accepted");
}

#[test]
fn clients_prove_something_new_from_the_examples() {
    for (program, client) in [("scheduler.obl", "SchedulerClient.v"), ("microkernel.obl", "MicrokernelClient.v")] {
        let folder = Folder::with("");
        for name in [program, client] {
            std::fs::copy(repository("examples").join(name), folder.path(name)).unwrap();
        }
        folder
            .shell(&format!("oblige export coq {program} -o out --check --strict && coqc -Q out Oblige {client}"))
            .expect(0, "Closed under the global context");
    }
}
