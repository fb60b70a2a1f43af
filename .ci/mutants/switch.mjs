// @ts-check
// Writes all the mutants of a Rust file into it, each behind a test of the environment variable MUTANT.

/** @typedef {{line: number, column: number}} Position Both count from 1, and columns count characters. */
/** @typedef {{start: Position, end: Position}} Span */
/**
 * @typedef {object} Mutant As `cargo mutants --list --json` gives it.
 * @property {string} name
 * @property {string} file
 * @property {string} genre
 * @property {string} replacement
 * @property {Span} span
 * @property {{span: Span, return_type: string}} function
 */

/** It goes at the end of the crate's root. With no mutant, a run notes in the file REACHED which functions it calls. */
export const SWITCH = `
fn mutant(function: &str, seen: &std::sync::Once) -> &'static str {
    static NAME: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| std::env::var("MUTANT").unwrap_or_default());
    seen.call_once(|| {
        if let Ok(path) = std::env::var("REACHED") {
            let mut file = std::fs::File::options().append(true).open(path).unwrap();
            std::io::Write::write_all(&mut file, format!("{function}\\n").as_bytes()).unwrap();
        }
    });
    &NAME
}
`;

/** @param {Mutant} mutant */
export function functionOf(mutant) {
  return `${mutant.file}:${mutant.function.span.start.line}`;
}

/**
 * Each function begins with a copy of its body for each of its mutants.
 * @param {string} source
 * @param {Mutant[]} mutants All those of the file.
 * @param {Set<Mutant>} unviable Those to leave out.
 * @returns {{text: string, owners: (Mutant | undefined)[]}} The new file, and the mutant that each line belongs to.
 */
export function withSwitches(source, mutants, unviable) {
  const lines = source.split("\n");
  const offset = (/** @type {Position} */ { line, column }) =>
    [...lines.slice(0, line - 1), [...lines[line - 1]].slice(0, column - 1).join("")].join("\n").length;
  let text = "";
  /** @type {(Mutant | undefined)[]} */
  const owners = [];
  const write = (/** @type {string} */ piece, /** @type {Mutant | undefined} */ owner = undefined) => {
    text += `${piece}\n`;
    owners.push(...piece.split("\n").map(() => owner));
  };

  let copied = 0;
  for (const name of new Set(mutants.map(functionOf))) {
    const own = mutants.filter((mutant) => functionOf(mutant) === name);
    const whole = own.find((mutant) => mutant.genre === "FnValue");
    if (!whole || offset(whole.span.start) < copied) throw new Error(`cannot tell the body of the function at ${name}`);
    const [start, end] = [offset(whole.span.start), offset(whole.span.end)];
    // Each copy would have an iterator of another type.
    const opaque = whole.function.return_type.match(/^-> impl (Iterator<.*>)$/)?.[1];
    const block = (/** @type {string} */ body) =>
      opaque ? `{ let boxed: Box<dyn ${opaque}> = Box::new({ ${body} }); boxed }` : `{ ${body} }`;

    write(source.slice(copied, start));
    write(`static SEEN: std::sync::Once = std::sync::Once::new(); let mutant = crate::mutant("${name}", &SEEN);`);
    for (const mutant of own.filter((mutant) => !unviable.has(mutant))) {
      const [before, after] = [source.slice(start, offset(mutant.span.start)), source.slice(offset(mutant.span.end), end)];
      const body = `${before} ${mutant.replacement} ${after}`;
      write(`if mutant == r#"${mutant.name}"# { return ${block(body)}; }`, mutant);
    }
    write(block(source.slice(start, end)));
    copied = end;
  }
  write(source.slice(copied));
  return { text, owners };
}
