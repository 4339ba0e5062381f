// Finds the conditions in a Solidity source, and makes each switchable at run time.

import solc from 'solc'

/** A node of the compiler's syntax tree, with the fields that are read here. */
interface Node {
  readonly nodeType?: string
  /** `start:length:file`, in bytes. */
  readonly src: string
  readonly name?: string
  readonly memberName?: string
  readonly operator?: string
  readonly expression?: Node
  readonly condition?: Node
  readonly initialValue?: Node
  readonly leftExpression: Node
  readonly rightExpression: Node
  readonly trueExpression: Node
  readonly falseExpression: Node
  readonly trueBody?: Node
  readonly arguments?: readonly Node[]
  readonly components?: readonly Node[]
  readonly returnParameters?: { readonly parameters: readonly { readonly typeName: Node }[] }
}

/** One condition, forced to one value. */
export interface Mutant {
  /** Without a line number, so that it outlasts other edits. */
  readonly name: string
  readonly path: string
  readonly line: number
  readonly start: number
  readonly end: number
  readonly forced: boolean
  /** What its tests are likely to mention: the error or reason that follows, or its function. */
  readonly clue: string
}

type Forcing = readonly [condition: Node, forced: boolean]

/** A branch that only refuses. Always taking it would remove no check. */
const REFUSAL = /^\{?\s*(revert |return \(?(false|Reasons\.|Verdict\.|_\w+Reason\())/

const REFUSAL_NAME = /^[^;]*?(?:Reasons\.|Verdict\.|,\s+)([A-Z]\w+)\b(?!\.)/

function parse(source: string): Node {
  const input = {
    language: 'Solidity',
    sources: { source: { content: source } },
    settings: { stopAfter: 'parsing', outputSelection: { '*': { '': ['ast'] } } },
  }
  const { sources, errors } = JSON.parse(solc.compile(JSON.stringify(input)))
  if (!sources?.source) throw new Error(errors?.[0]?.formattedMessage)
  return sources.source.ast
}

function* descendants(value: unknown): Generator<Node> {
  if (typeof value !== 'object' || value === null) return
  if ('nodeType' in value) yield value as Node
  for (const child of Object.values(value)) yield* descendants(child)
}

function rangeOf({ src }: Node): [start: number, end: number] {
  const [start = 0, length = 0] = src.split(':').map(Number)
  return [start, start + length]
}

function isLogical(node: Node): boolean {
  return node.operator === '&&' || node.operator === '||' || node.components?.length === 1
}

/** Each part of a condition that is a check of its own: `a && b` passes too much without either. */
function partsOf(node: Node, forced: boolean): Forcing[] {
  const parts = (...nodes: readonly Node[]): Forcing[] =>
    nodes.flatMap((each) => partsOf(each, forced))
  if (node.components?.length === 1) return parts(...node.components)
  if (node.nodeType === 'Conditional') return parts(node.trueExpression, node.falseExpression)
  if (node.expression?.memberName === 'rawOr' && !forced) return parts(...(node.arguments ?? []))
  if (!isLogical(node)) return [[node, forced]]
  const operands = [node.leftExpression, node.rightExpression]
  if (node.operator === (forced ? '&&' : '||')) return parts(...operands)
  const nested = operands.filter((each) => isLogical(each) && each.operator !== node.operator)
  return [[node, forced], ...parts(...nested)]
}

function forcingsOf(node: Node, returnsBool: boolean, textOf: (node: Node) => string): Forcing[] {
  const { nodeType, condition, expression, initialValue, trueBody } = node
  const [required] = node.arguments ?? []
  if (required && expression?.name === 'require') return partsOf(required, true)
  if (condition && (nodeType === 'IfStatement' || nodeType === 'Conditional')) {
    const refuses = trueBody !== undefined && REFUSAL.test(textOf(trueBody))
    return [...partsOf(condition, false), ...(refuses ? [] : partsOf(condition, true))]
  }
  // A verdict that is returned or kept.
  if (nodeType === 'Return' && returnsBool && expression && expression.nodeType !== 'Literal')
    return partsOf(expression, expression.operator !== '||')
  if (initialValue?.operator === '&&') return partsOf(initialValue, true)
  return []
}

export function mutantsOf(path: string, source: string): Mutant[] {
  const bytes = Buffer.from(source)
  const textOf = (node: Node): string =>
    bytes.toString('utf8', ...rangeOf(node)).replace(/\s+/g, ' ')
  const seen = new Map<string, number>()
  const mutants: Mutant[] = []
  for (const routine of descendants(parse(source))) {
    if (routine.nodeType !== 'FunctionDefinition') continue
    const returned = routine.returnParameters?.parameters.map(({ typeName }) => typeName.name)
    const forcings = [...descendants(routine)].flatMap((node) =>
      forcingsOf(node, returned?.join() === 'bool', textOf),
    )
    for (const [condition, forced] of forcings) {
      const [start, end] = rangeOf(condition)
      const name = `${path.split('/').at(-1)} ${routine.name}: ${textOf(condition)} is ${forced}`
      const count = (seen.get(name) ?? 0) + 1
      seen.set(name, count)
      const line = bytes.toString('utf8', 0, start).split('\n').length
      const [, clue = `${routine.name}(`] = REFUSAL_NAME.exec(bytes.toString('utf8', end)) ?? []
      const unique = count > 1 ? `${name} (${count})` : name
      mutants.push({ name: unique, path, line, start, end, forced, clue })
    }
  }
  return mutants
}

/**
 * The source with each mutant in force while `block.prevrandao` is its number. A condition is still
 * evaluated, so its side effects stay.
 */
export function switchable(source: string, numbered: ReadonlyMap<Mutant, number>): string {
  // Where several end together, the innermost closes first.
  const insertions = [...numbered]
    .flatMap(([{ start, end, forced }, number]) => [
      { at: start, size: 0, text: '((' },
      {
        at: end,
        size: end - start,
        text: `) ${forced ? '|| block.prevrandao ==' : '&& block.prevrandao !='} ${number})`,
      },
    ])
    .sort((one, other) => one.at - other.at || one.size - other.size)
  const bytes = Buffer.from(source)
  const pieces = insertions.map(
    ({ at, text }, index) => bytes.toString('utf8', insertions[index - 1]?.at ?? 0, at) + text,
  )
  const whole = pieces.join('') + bytes.toString('utf8', insertions.at(-1)?.at ?? 0)
  // A pure function may not read the block.
  return whole.replace(/\b(internal|private)(\s+)pure\b/g, '$1$2view')
}
