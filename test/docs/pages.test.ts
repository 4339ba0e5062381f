import { spawnSync } from 'node:child_process'
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { newFolder, useFolder } from '../support/folder.js'
import { PAGES, parsePage } from './markdown.js'
import { install, pack, TSC } from './package.js'
import { follow } from './run.js'
import { fileOf, isRun, packagesOf } from './script.js'

/** Only ends a page that hangs: the longest start both chains and some twenty processes. */
const TIMEOUT = 480_000

const packed = useFolder()
beforeAll(() => pack(packed), TIMEOUT)

for (const page of PAGES.filter(({ fences }) => fences.some(isRun))) {
  it(`${page.path} works from top to bottom`, () => follow(page, packed), TIMEOUT)
}

// These pages promise the same of Solana. Their programs import one chain's module, so they stay out.
for (const page of PAGES.filter(({ prose }) => prose.includes('`solana` in place of `evm`'))) {
  const commands = page.fences.slice(
    0,
    page.fences.findIndex(({ kind }) => kind === 'ts'),
  )
  const fences = commands.map((fence) => ({
    ...fence,
    code: fence.code.replaceAll('evm', 'solana'),
  }))
  it(`${page.path} works on Solana`, () => follow({ ...page, fences }, packed), TIMEOUT)
}

it('the snippets have no type errors', { timeout: TIMEOUT }, () => {
  const project = newFolder()
  install(packed, project, PAGES.flatMap(packagesOf))
  copyFileSync('examples/library.ts', join(project, 'library.ts'))
  for (const fence of PAGES.flatMap(({ fences }) => fences).filter(({ kind }) => kind === 'ts')) {
    const [page, line] = fence.place.split(':')
    mkdirSync(join(project, page), { recursive: true })
    writeFileSync(join(project, page, fileOf(fence)?.name ?? `line-${line}.ts`), fence.code)
  }
  const compilerOptions = { strict: true, skipLibCheck: true, module: 'nodenext', target: 'es2023' }
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions }))
  const { stdout, status } = spawnSync(process.execPath, [TSC, '--noEmit'], { cwd: project })
  expect({ errors: String(stdout), status }).toEqual({ errors: '', status: 0 })
})

describe('a page fails', () => {
  // With a lookup of its own, nothing would leave this process even if the guard were gone.
  const stray = `import { connect } from 'node:net'
    connect({ host: 'shop.example', port: 1, lookup: () => process.exit(0) })`

  it.each([
    ['at a failed command', ['sh', 'false\ntrue'], /page:1 failed/],
    ['at a failure in a pipe', ['sh', 'false | cat'], /page:1 failed/],
    ['at a refusal that did not come', ['sh exit=1', 'true'], /exited 0, not 1/],
    ['at a failure before the refusal', ['sh exit=1', 'false\nfalse'], /page:1 failed/],
    ['at a server that does not start', ['sh exit=never', 'false'], /page:1 failed/],
    ['at a server that dies', ['sh exit=never', 'echo up', 'sh', 'wait'], /No such process/],
    ['at other output', ['sh', 'echo paid', 'text', 'denied'], /page:4 shows something else/],
    ['at part of a word', ['sh', 'echo invalid', 'text', 'valid'], /page:4 shows something else/],
    ['at other JSON', ['sh', `echo '{"a":1}'`, 'json', '{"b":1}'], /page:4 shows something else/],
    ['at a package that it did not install', ['ts', "import 'fastify'"], /ERR_MODULE_NOT_FOUND/],
    ['at another host', ['ts', stray], /may not contact shop.example/],
  ])('%s', async (_, parts, error) => {
    const text = parts
      .map((part, at) => (at % 2 ? `${part}\n\`\`\`\n` : `\`\`\`${part}\n`))
      .join('')
    await expect(follow(parsePage('page', text), packed)).rejects.toThrow(error)
  })
})
