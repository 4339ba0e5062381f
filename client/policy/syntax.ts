// The part of YAML that a policy may use. JSON lies within it.

import { Composer, CST, type ErrorCode, Lexer, type ParsedNode, Parser } from 'yaml'
import { type Place, PolicyError } from './error.js'
import { nearestKey, POLICY_KEYS } from './keys.js'

/** Twice what a policy needs, and far from where the library's recursion would overflow. */
const MAX_DEPTH = 8

const RUNS_ON =
  'expected one "key: value" a line: check the colon, the space after it, and the indentation of this line and the next'

/** The library's own messages quote the source, which may hold a pasted private key. */
const SYNTAX_ERRORS: Readonly<Partial<Record<ErrorCode, string>>> = {
  BAD_INDENT: 'the indentation is wrong, or a bracket above is not closed',
  BLOCK_AS_IMPLICIT_KEY: RUNS_ON,
  MISSING_CHAR:
    'a quote, bracket, comma, colon, dash or space is missing, or the line is misaligned',
  MULTILINE_IMPLICIT_KEY: RUNS_ON,
  TAB_AS_INDENT: 'YAML does not allow tabs in indentation: use spaces',
}

const NOT_YAML = 'this is not valid YAML or JSON: check the indentation and the punctuation'

/** One stray `#` turns a key or a limit into a comment. People who mean it type a space too. */
function hidesSetting(comment: string): boolean {
  const key = /^#(\w+):/.exec(comment)?.[1]
  return key ? nearestKey(key, POLICY_KEYS) !== undefined : /^#- *\d/.test(comment)
}

/** What people copy along with a policy. The library would blame the next line for it. */
function strayMarkup(scalar: string): string | undefined {
  if (scalar.startsWith('```')) return 'remove this Markdown fence'
  return /^\/[/*]/.test(scalar) ? 'a comment starts with #, also in JSON' : undefined
}

function objectionTo(lexeme: string): string | undefined {
  switch (CST.tokenType(lexeme)) {
    case 'anchor':
    case 'alias':
      return 'YAML anchors (&) and aliases (*) are not allowed: write the value out'
    case 'tag':
      return 'YAML tags (!) are not allowed: write the value alone'
    case 'comment':
      return hidesSetting(lexeme)
        ? 'a # turns this setting off: remove the #, or put a space after it if you mean that'
        : undefined
    default:
      return undefined
  }
}

function* allowedTokens(text: string, placeOf: (offset: number) => Place): Generator<CST.Token> {
  const parser = new Parser()
  let previous = ''
  for (const lexeme of new Lexer().lex(text)) {
    const { offset } = parser
    const objection = previous === CST.SCALAR ? strayMarkup(lexeme) : objectionTo(lexeme)
    if (objection) throw new PolicyError(placeOf(offset), objection)
    yield* parser.next(lexeme)
    if (parser.stack.length > MAX_DEPTH) {
      throw new PolicyError(placeOf(offset), 'this is nested too deeply for a policy')
    }
    previous = lexeme
  }
  yield* parser.end()
}

/** The file's one document. The failsafe schema keeps every scalar a string, and none a float. */
export function parseYaml(text: string, placeOf: (offset: number) => Place): ParsedNode {
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false })
  const roots: ParsedNode[] = []
  for (const { errors, warnings, contents } of composer.compose(
    allowedTokens(text, placeOf),
    true,
  )) {
    const error = errors[0] ?? warnings[0]
    if (error) throw new PolicyError(placeOf(error.pos[0]), SYNTAX_ERRORS[error.code] ?? NOT_YAML)
    if (contents && contents.range[0] < contents.range[1]) roots.push(contents)
  }
  const [root, second] = roots
  if (!root) throw new PolicyError(placeOf(0), 'the file holds no policy')
  if (second) {
    throw new PolicyError(
      placeOf(second.range[0]),
      'a second YAML document starts here: remove the --- or ... above it',
    )
  }
  return root
}
