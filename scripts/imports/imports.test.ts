import { spawnSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { expect, test } from 'vitest'
import { newFolder } from '../../test/support/folder.js'
import { LAYERS, violations } from './rules.js'

const check = (file: string, text: string) =>
  violations(file, text, ['viem', 'zod', 'fastify', '@solana/web3.js', '@x402/evm'])

test.each([
  ['client/agent/a.ts', '../../facilitators/plugin.js', 'one way'],
  ['facilitators/a.ts', '../services/http/app.js', 'one way'],
  ['services/mcp/a.ts', '../../localnet/index.js', 'one way'],
  ['localnet/a.ts', './solana/../../cli/main.js', 'one way'],
  ['client/core/a.ts', '../files/text.js', 'outside itself'],
  ['client/core/a.ts', 'node:fs', 'pure'],
  ['client/core/a.ts', 'fastify', 'pure'],
  ['client/agent/a.ts', 'viem/accounts', 'chain SDKs'],
  ['cli/a.ts', '@solana/web3.js', 'chain SDKs'],
  ['facilitators/adapters/v1-networks.ts', 'viem', 'chain SDKs'],
  ['facilitators/a.ts', '../client/evm/chain.js', 'Chain interface'],
  ['client/solana/a.ts', '../evm/chain.js', 'Chain interface'],
  ['services/gateway/a.ts', '../ramp/index.js', 'only the CLI'],
  ['services/ramp/a.ts', '../agentdoor/index.js', 'only the CLI'],
  ['cli/a.ts', '../test/support/http.js', 'no test or script'],
  ['cli/a.ts', '../scripts/forge.js', 'no test or script'],
  ['localnet/a.ts', './solana/testing/harness.js', 'no test or script'],
  ['cli/a.ts', 'vitest', 'dependencies'],
  ['facilitators/a.ts', 'express', 'dependencies'],
])('%s may not import %s', (file, module, why) => {
  expect(check(file, `import { a } from '${module}'`)).toEqual([expect.stringContaining(why)])
})

test.each([
  ['cli/a.ts', '../services/ramp/index.js'],
  ['services/ramp/client/a.ts', '../protocol/keys.js'],
  ['localnet/a.ts', '../facilitators/plugin.js'],
  ['client/evm/a.ts', 'viem'],
  ['client/core/a.ts', 'zod'],
  ['client/core/a.test.ts', 'vitest'],
])('%s may import %s', (file, module) => {
  expect(check(file, `import { a } from '${module}'`)).toEqual([])
})

test.each([
  "import 'viem'",
  "import type { Hex } from 'viem'",
  "export * from 'viem'",
  "const load = () => import('viem')",
  "type Hex = import('viem').Hex",
  'await import(name)',
])('it sees %s', (text) => {
  expect(check('cli/a.ts', `// import 'vitest'\n${text}`)).toEqual([
    expect.stringMatching(/^cli\/a\.ts:2: /),
  ])
})

test('the command names the line and exits 1', () => {
  const cwd = newFolder()
  for (const layer of LAYERS) mkdirSync(join(cwd, layer, 'inner'), { recursive: true })
  writeFileSync(join(cwd, 'package.json'), '{"dependencies":{}}')
  writeFileSync(join(cwd, 'client/inner/a.ts'), "import '../../cli/main.js'")
  const args = ['node_modules/tsx/dist/cli.mjs', 'scripts/imports/main.ts'].map((at) => resolve(at))
  expect(spawnSync(process.execPath, args, { cwd, encoding: 'utf8' })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('client/inner/a.ts:1: imports ../../cli/main.js'),
  })
})
