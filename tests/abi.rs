//! Holds the header, the Fortran module and the shared library to the released interface.
//!
//! `tests/abi.txt` has one fact a line. A new fact passes; a changed or lost one fails.
//! `make abi` adds the new facts at a release.

mod toolchain;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;
use std::process::Command;

use toolchain::{Program, c_compiler, in_repository, library_directory, run, scratch};

/// The header's statements, without comments and with plain spacing.
fn header_code() -> String {
    let header = fs::read_to_string(in_repository("include/hybridcg.h")).unwrap();
    let code: String =
        header.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, code)| code)).collect();
    let lines = code.lines().filter(|line| !line.starts_with(['#']) && !line.contains("extern \"C\""));
    lines.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

fn constants() -> Vec<(String, String)> {
    let header = fs::read_to_string(in_repository("include/hybridcg.h")).unwrap();
    let definitions = header.lines().filter_map(|line| line.strip_prefix("#define HCG_")?.split_once(' '));
    definitions.map(|(name, value)| (format!("HCG_{name}"), value.to_owned())).collect()
}

/// A declaration's type and name.
fn split_declaration(declaration: &str) -> (&str, &str) {
    let declaration = declaration.split('[').next().unwrap().trim();
    let (kind, name) =
        declaration.split_at(declaration.rfind([' ', '*']).map_or(declaration.len(), |at| at + 1));
    (kind.trim(), name)
}

struct Struct {
    name: String,
    /// Types and names, without the reserved space that later fields may take.
    fields: Vec<(String, String)>,
}

fn structs() -> Vec<Struct> {
    let read = |text: &str| {
        let (body, rest) = text.split_once('}').unwrap();
        let fields =
            body.split_terminator("; ").map(split_declaration).filter(|(_, name)| *name != "reserved");
        let fields = fields.map(|(kind, name)| (kind.to_owned(), name.to_owned())).collect();
        Struct { name: rest.split(';').next().unwrap().trim().to_owned(), fields }
    };
    header_code().split("typedef struct { ").skip(1).map(read).collect()
}

/// Functions and callback types, without their parameters' names.
fn signatures() -> Vec<String> {
    let read = |statement: &str| {
        let (head, parameters) = statement.trim().strip_suffix(')')?.rsplit_once('(')?;
        let kinds: Vec<_> = parameters.split(',').map(|parameter| split_declaration(parameter).0).collect();
        Some(format!("{head}({})", kinds.join(", ")))
    };
    header_code().split(';').filter_map(read).collect()
}

/// Sizes and offsets as the C compiler has them.
fn c_layouts() -> String {
    let mut source =
        "#include <hybridcg.h>\n#include <stddef.h>\n#include <stdio.h>\nint main(void) {\n".to_owned();
    for Struct { name, fields } in structs() {
        writeln!(source, r#"printf("{name} size %zu\n", sizeof({name}));"#).unwrap();
        for (_, field) in fields {
            writeln!(source, r#"printf("{name}.{field} at %zu size %zu\n", offsetof({name}, {field}), sizeof((({name} *)0)->{field}));"#).unwrap();
        }
    }
    let path = scratch().join("layouts.c");
    fs::write(&path, source + "return 0;\n}\n").unwrap();
    Program::c(path).run(&[])
}

fn exported_symbols() -> BTreeSet<String> {
    let table = run(Command::new("nm")
        .args(["-D", "--defined-only"])
        .arg(library_directory().join("libhybridcg.so")));
    table.lines().map(|line| line.rsplit(' ').next().unwrap().to_owned()).collect()
}

fn facts() -> BTreeSet<String> {
    let mut facts = BTreeSet::new();
    facts.extend(exported_symbols().iter().map(|name| format!("symbol {name}")));
    facts.extend(signatures().iter().map(|signature| format!("signature {signature}")));
    facts.extend(constants().iter().map(|(name, value)| format!("constant {name} = {value}")));
    facts.extend(c_layouts().lines().map(|line| format!("layout {line}")));
    for Struct { name, fields } in structs() {
        facts.extend(fields.iter().map(|(kind, field)| format!("field {name}.{field} is {kind}")));
    }
    facts.extend(hybridcg::METHODS.iter().map(|method| format!("method {}", method.name)));
    facts.extend(hybridcg::PRESETS.iter().map(|preset| format!("preset {}", preset.name)));
    facts.extend(hybridcg::OPTIONS.iter().map(|option| format!("option {}", option.name)));
    facts.extend(hybridcg::LineSearch::NAMES.iter().map(|name| format!("line search {name}")));
    facts.extend(hybridcg::Status::ALL.iter().map(|status| format!("status {} is {status}", status.code())));
    facts
}

#[test]
fn every_released_fact_still_holds() {
    let (path, facts) = (in_repository("tests/abi.txt"), facts());
    let baseline = fs::read_to_string(&path).unwrap();
    let broken: Vec<_> = baseline.lines().filter(|line| !facts.contains(*line)).collect();
    assert!(broken.is_empty(), "the interface has lost or changed: {broken:#?}");
    if std::env::var_os("HYBRIDCG_RECORD_ABI").is_some() {
        fs::write(path, facts.iter().flat_map(|fact| [fact, "\n"]).collect::<String>()).unwrap();
    } else {
        assert!(baseline.contains("symbol hcg_minimize\n"), "the baseline is empty");
    }
}

#[test]
fn the_library_exports_its_documented_symbols_and_no_others() {
    let functions = signatures().into_iter().filter(|signature| !signature.starts_with("typedef"));
    let mut documented: BTreeSet<_> =
        functions.map(|text| split_declaration(text.split('(').next().unwrap()).1.to_owned()).collect();
    let routines = ["hcgmin", "hcgefg", "hcgbnd", "hcgmsg", "hcgmon", "hcgcov"];
    for name in routines.into_iter().flat_map(|name| [name.to_owned(), format!("{name}64")]) {
        documented.extend([format!("{name}_"), name.to_uppercase(), name]);
    }
    assert_eq!(exported_symbols(), documented);
    let dynamic = run(Command::new("readelf").arg("-d").arg(library_directory().join("libhybridcg.so")));
    assert!(dynamic.contains("[libhybridcg.so.0]"), "{dynamic}");
}

#[test]
fn the_committed_header_is_the_generated_one() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/hybridcg.h"));
    assert!(
        fs::read_to_string(in_repository("include/hybridcg.h")).unwrap() == generated,
        "run `make header`"
    );
}

#[test]
fn the_header_is_valid_c99_and_cpp() {
    for (cpp, language) in [(false, "c"), (true, "c++")] {
        assert_eq!(
            run(c_compiler(cpp)
                .args(["-fsyntax-only", "-x", language])
                .arg(in_repository("include/hybridcg.h"))),
            ""
        );
    }
}

#[test]
fn fortran_has_the_headers_constants_and_layouts() {
    let binding = fs::read_to_string(in_repository("fortran/hybridcg_c.f90")).unwrap();
    let (mut declarations, mut statements, mut expected) = (String::new(), String::new(), String::new());
    for (name, value) in constants() {
        writeln!(statements, "print '(a, i0)', '{name} ', {name}").unwrap();
        writeln!(expected, "{name} {value}").unwrap();
    }
    let layouts = c_layouts();
    for Struct { name, fields } in
        structs().iter().filter(|known| binding.contains(&format!(":: {}\n", known.name)))
    {
        writeln!(declarations, "type({name}), target :: a_{name}").unwrap();
        writeln!(statements, "print '(a, i0)', '{name} size ', c_sizeof(a_{name})").unwrap();
        for (_, field) in fields {
            let (part, label) = (format!("a_{name}%{field}"), format!("{name}.{field} at "));
            writeln!(
                statements,
                "print '(2(a, i0))', '{label}', loc({part}) - loc(a_{name}), &\n' size ', sizeof({part})"
            )
            .unwrap();
        }
        let own = layouts.lines().filter(|line| line.split([' ', '.']).next() == Some(name));
        expected.extend(own.flat_map(|line| [line, "\n"]));
    }
    assert_eq!(declarations.lines().count(), binding.matches("type, bind(c)").count());
    let path = scratch().join("layouts.f90");
    fs::write(
        &path,
        format!("use iso_c_binding\nuse hybridcg_c\nimplicit none\n{declarations}{statements}end\n"),
    )
    .unwrap();
    assert_eq!(Program::fortran_with("gfortran", path, &["-ffree-line-length-none"]).run(&[]), expected);
}
