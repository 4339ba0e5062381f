// Compiles the contracts and writes their ABIs and bytecode where the client imports them.

import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename } from 'node:path'
import { foundryBinary } from '../localnet/evm/foundry.js'

interface Artifact {
  abi: unknown[]
  bytecode: { object: string }
}

const SHORT_NAMES: Readonly<Record<string, string>> = { ValidationRegistry: 'Registry' }

/** Another contract deploys these, so the client has no use for their bytecode. */
const DEPLOYED_ON_CHAIN = ['Grant', 'Reputation', 'AgentRegistry', 'AgentAccount']

function publish(contract: string): void {
  const path = `.forge/out/${contract}.sol/${contract}.json`
  const { abi, bytecode }: Artifact = JSON.parse(readFileSync(path, 'utf8'))
  const name = (SHORT_NAMES[contract] ?? contract).replace(/^./, (first) => first.toLowerCase())
  const lines = [
    '// Written by `npm run build:contracts`. Do not edit.',
    `export const ${name}Abi = [`,
    ...abi.map((item) => `  ${JSON.stringify(item)},`),
    '] as const',
  ]
  if (!DEPLOYED_ON_CHAIN.includes(contract))
    lines.push(`export const ${name}Bytecode: \`0x\${string}\` = '${bytecode.object}'`)
  const file = name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)
  writeFileSync(`client/evm/generated/${file}.ts`, `${lines.join('\n')}\n`)
}

function build(...args: string[]): void {
  execFileSync(foundryBinary('forge'), ['build', ...args], { stdio: 'inherit' })
}

// What the optimizer inlines depends on which files are compiled together. So that the gate's
// address follows from its own sources alone, it is compiled first, and with nothing cached.
build('--force', 'contracts/Gate.sol')
build('--skip', 'contracts/test/**')
for (const path of readdirSync('contracts', { recursive: true, encoding: 'utf8' })) {
  if (/^(?!interfaces|libraries|test).*\.sol$/.test(path)) publish(basename(path, '.sol'))
}
