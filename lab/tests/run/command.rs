//! The command, as a user runs it.

use std::fs;
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use fencepost_lab::machine::Machine;
use serde_json::Value;

use crate::support::{can_reorder, persist, turn};

const STORE: &str = "C store\n{}\nP0 (atomic_int* x) { atomic_store(x, 7); }\nexists (x=7)\n";

fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_fencepost"));
    command.arg("run").args(args);
    command
}

/// The exit status, standard output and standard error.
fn parts(output: Output) -> (i32, String, String) {
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code().unwrap(),
        text(output.stdout),
        text(output.stderr),
    )
}

fn run(args: &[&str]) -> (i32, String, String) {
    parts(command(args).output().unwrap())
}

fn run_for(time: Duration, args: &[&str]) -> (i32, String, String) {
    run(&[args, &["--seconds", &time.as_secs_f64().to_string()]].concat())
}

fn objects(stdout: &str) -> Vec<Value> {
    stdout
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn first_cpu() -> String {
    Machine::detect().cpus.order()[0].to_string()
}

#[test]
fn json_has_a_line_for_each_file_folder_entry_and_shape() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["a.litmus", "b.litmus"] {
        fs::write(folder.path().join(name), STORE).unwrap();
    }
    let lines = persist(|time| {
        let (status, stdout, _) = run_for(time, &[folder.path().to_str().unwrap(), "MP", "--json"]);
        assert_eq!(status, 0);
        Some(objects(&stdout)).filter(|lines| lines.iter().all(|line| line["iterations"] != 0))
    });
    assert_eq!(lines.len(), 3);
    assert!(lines[1]["file"].as_str().unwrap().ends_with("b.litmus"));
    assert_eq!(lines[1]["histogram"]["x=7"], lines[1]["iterations"]);
    assert_eq!(lines[1]["positive"], lines[1]["iterations"]);
    assert_eq!(lines[1]["marks"]["x=7"], "sc");

    let mp = &lines[2];
    let counts = mp["histogram"].as_object().unwrap().values();
    assert_eq!(
        mp["iterations"],
        counts.map(|count| count.as_u64().unwrap()).sum::<u64>()
    );
    assert_eq!(mp["file"], "MP");
    assert!(mp["seconds"].as_f64().unwrap() >= 0.005);
    assert!(mp["positive"] == 0 && mp["forbidden"] == 0 && mp["race"] == false);
}

#[test]
fn the_histogram_marks_each_state() {
    let stdout = persist(|time| {
        let (status, stdout, _) = run_for(time, &["SB", "--ordering", "acq-rel"]);
        assert_eq!(status, 0);
        let has_weak = stdout.contains("met the condition (*)") || !can_reorder();
        (has_weak && stdout.contains("  SC\n")).then_some(stdout)
    });
    assert!(stdout.starts_with("SB at acq-rel: "), "{stdout}");
    assert!(
        stdout.contains("* 0:r1=0 1:r1=0  weak but allowed\n"),
        "{stdout}"
    );
    assert!(
        stdout.contains("Nothing that the promise forbids was seen."),
        "{stdout}"
    );
}

#[test]
fn a_forbidden_outcome_is_marked_and_exits_with_1() {
    if !can_reorder() {
        return;
    }
    let (status, stdout) = persist(|time| {
        let (status, stdout, _) = run_for(
            time,
            &["SB", "MP", "--ordering", "acq-rel", "--model", "sc"],
        );
        stdout
            .contains("met the condition (*)")
            .then_some((status, stdout))
    });
    assert_eq!(status, 1);
    assert!(stdout.contains("* 0:r1=0 1:r1=0  FORBIDDEN\n"), "{stdout}");
    assert!(stdout.contains("1 a FORBIDDEN one: SB\n"), "{stdout}");
}

/// The exit status when nobody reads the output.
fn unread(args: &[&str]) -> i32 {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    parts(command(args).stdout(writer).output().unwrap()).0
}

#[test]
fn a_closed_pipe_does_not_hide_a_forbidden_outcome() {
    if !can_reorder() {
        return;
    }
    let status = persist(|time| {
        let time = time.as_secs_f64().to_string();
        let line = [
            "SB",
            "--ordering",
            "acq-rel",
            "--model",
            "sc",
            "--seconds",
            &time,
        ];
        Some(unread(&line)).filter(|&status| status != 0)
    });
    assert_eq!(status, 1);
}

#[test]
fn a_closed_pipe_ends_the_run_and_does_not_hide_bad_input() {
    let _turn = turn();
    // These would take over eight minutes.
    let line = [&["missing.litmus", "--seconds", "0.2"][..], &["SB"; 2500]].concat();
    let began = Instant::now();
    assert_eq!(unread(&line), 2);
    assert!(began.elapsed() < Duration::from_secs(240));
}

#[test]
fn with_too_few_cores_it_ends_and_says_that_absence_is_no_evidence() {
    let _turn = turn();
    let began = Instant::now();
    let (status, stdout, _) = run(&["IRIW", "--cpus", &first_cpu(), "--seconds", "0.2"]);
    assert!(began.elapsed() < Duration::from_secs(20));
    assert_eq!(status, 0);
    let note = "4 threads shared 1 core, so the absence of an outcome is no evidence";
    assert!(stdout.contains(note), "{stdout}");
}

#[test]
fn under_an_emulator_it_says_that_absence_is_no_evidence() {
    let _turn = turn();
    let mut command = command(&["SB", "--json", "--seconds", "0.1"]);
    let (_, stdout, stderr) = parts(command.env("FENCEPOST_EMULATOR", "Bochs").output().unwrap());
    let note = "this ran under an emulator (Bochs), so the absence of an outcome is no evidence";
    let line = &objects(&stdout)[0];
    assert!(
        line["conclusive"] == false && line["notes"][0] == note,
        "{line}"
    );
    assert!(stderr.contains(note), "{stderr}");
}

#[test]
fn several_runs_that_fight_for_the_same_cores_all_end() {
    let _turn = turn();
    let began = Instant::now();
    let start = |_| {
        let mut command = command(&["SB", "--json", "--seconds", "0.5"]);
        command
            .stdout(std::process::Stdio::piped())
            .stderr(std::process::Stdio::null());
        command.spawn().unwrap()
    };
    for child in [(); 6].map(start) {
        let (status, stdout, _) = parts(child.wait_with_output().unwrap());
        assert_eq!((status, objects(&stdout).len()), (0, 1));
    }
    assert!(began.elapsed() < Duration::from_secs(20));
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_what_it_has_and_skips_the_rest() {
    use std::io::{BufRead, BufReader, Read};
    use std::process::Stdio;

    persist(|time| {
        let mut command = command(&["SB", "MP", "--json", "--seconds", "60"]);
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // The first line of progress comes after the handler is installed.
        let (mut progress, mut stderr) =
            (BufReader::new(child.stderr.take().unwrap()), String::new());
        progress.read_line(&mut stderr).unwrap();
        std::thread::sleep(time * 10);
        // SAFETY: `kill` touches no memory, and the id is that of a child not yet waited for.
        let sent = unsafe { libc::kill(child.id().cast_signed(), libc::SIGINT) };
        assert_eq!(sent, 0);
        progress.read_to_string(&mut stderr).unwrap();
        let (status, stdout, _) = parts(child.wait_with_output().unwrap());
        assert_eq!(status, 0, "{stderr}");
        let lines = objects(&stdout);
        lines.first().filter(|line| line["iterations"] != 0)?;
        assert!(
            lines.len() == 1 && lines[0]["seconds"].as_f64().unwrap() < 50.0,
            "{stdout}"
        );
        assert!(
            stderr.contains("Interrupted after 1 of 2 tests"),
            "{stderr}"
        );
        Some(())
    });
}

#[test]
fn a_bad_file_is_named_and_the_others_still_run() {
    let _turn = turn();
    let folder = tempfile::tempdir().unwrap();
    let assembly = "X86_64 asm\n{}\n P0 ;\n movl $1,(x) ;\nexists (x=1)\n";
    for (name, text) in [("asm", assembly), ("cut", &STORE[..40]), ("good", STORE)] {
        fs::write(folder.path().join(format!("{name}.litmus")), text).unwrap();
    }
    let (status, stdout, stderr) = run(&[
        folder.path().to_str().unwrap(),
        "no-such-test",
        "--json",
        "--seconds",
        "0.01",
    ]);
    assert_eq!((status, objects(&stdout).len()), (2, 1));
    for cause in [
        "asm.litmus: only C tests can be run",
        "cut.litmus",
        "no-such-test",
    ] {
        assert!(stderr.contains(cause), "{stderr}");
    }
}

#[test]
fn a_bad_option_exits_with_2_and_names_the_cause() {
    let cases = [
        (["--seconds", "0"], "above 0"),
        (["--seconds", "-1"], "above 0"),
        (["--seconds", "NaN"], "above 0"),
        (["--seconds", "1e30"], "up to a year"),
        (["--ordering", "acquire"], "acq-rel"),
        (["--model", "power9"], "the models for C tests are"),
        (["--cpus", "65000"], "processor 65000 is not available"),
    ];
    for ([option, value], cause) in cases {
        let (status, stdout, stderr) = run(&["SB", option, value]);
        assert_eq!((status, stdout.as_str()), (2, ""));
        assert!(stderr.contains(cause), "{stderr}");
    }
}
