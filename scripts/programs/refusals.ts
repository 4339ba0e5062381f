// Moves the failing side of each check out of the way of the passing side. Only speed depends on it.
//
// Failed checks all jump to one exit, and the BPF back end cannot split such an edge. It therefore
// loads each error's code before the check, and reloads a spilled value before each of its uses.

import { readFileSync, writeFileSync } from 'node:fs'

/** Any call but those that a failure also makes: to log its cause, clean up and convert. */
const WORK = /\bcall [^@\n]*@(?!llvm\.|(abort|sol_log_)\(|\w*(drop_in_place|ProgramErrorE4from))/
const BODY = /(?<=^define .*\n).+(?:\n.*)*?(?=\n}$)/gm
const LABEL = /^("[^"]+"|[\w.$-]+):/
const TARGETS = /label %("[^"]+"|[\w.$-]+)/g
const BRANCH = /^ {2}br i1 ([^,]+), label %[^,]+, label %[^\s,]+(?:, !prof !\d+)?$/m

/** No code, but it keeps LLVM from folding its block away again. */
const KEEP = 'call void asm sideeffect "", ""() nomerge nounwind'

interface Block {
  /** A function's first block may have none. */
  readonly label: string | undefined
  readonly targets: readonly string[]
  text: string
}

function toBlock(text: string): Block {
  const targets = Array.from(text.matchAll(TARGETS), ([, target = '']) => target)
  return { label: LABEL.exec(text)?.[1], targets, text }
}

/** The labels of the blocks from which some work can still follow. Any other can only return. */
function leadingToWork(blocks: readonly Block[]): Set<string | undefined> {
  const found = new Set(blocks.filter(({ text }) => WORK.test(text)).map(({ label }) => label))
  for (let known = 0; known < found.size; ) {
    known = found.size
    for (const { label, targets } of blocks) {
      if (targets.some((target) => found.has(target))) found.add(label)
    }
  }
  return found
}

/** Gives each refusal in a function's body a block of its own, at the end, and calls it unlikely. */
function setRefusalsAside(body: string): string {
  const blocks = body.split('\n\n').map(toBlock)
  const goesOn = leadingToWork(blocks)
  const added: string[] = []
  for (const block of blocks) {
    const [yes, no] = block.targets
    const passes = goesOn.has(yes)
    if (!block.label || !BRANCH.test(block.text) || passes === goesOn.has(no)) continue

    const exit = blocks.find(({ label }) => label === (passes ? no : yes))
    if (!exit) throw new Error(`block ${block.label} jumps to an unknown block`)
    const own = `refusal.${added.length}`
    added.push(`${own}:\n  ${KEEP}\n  br label %${exit.label}`)
    exit.text = exit.text.replaceAll(`, %${block.label} ]`, `, %${own} ]`)

    const sides = passes ? `label %${yes}, label %${own}` : `label %${own}, label %${no}`
    const weights = `!{!"branch_weights", ${passes ? 'i32 2000, i32 1' : 'i32 1, i32 2000'}}`
    block.text = block.text.replace(
      BRANCH,
      (_, test) => `  br i1 ${test}, ${sides}, !prof ${weights}`,
    )
  }
  return [...blocks.map(({ text }) => text), ...added].join('\n\n')
}

const [from, to] = process.argv.slice(2)
if (!from || !to) throw new Error('usage: refusals FROM.ll TO.ll')
writeFileSync(to, readFileSync(from, 'utf8').replace(BODY, setRefusalsAside))
