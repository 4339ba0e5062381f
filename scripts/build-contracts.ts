// Compiles the contracts and writes their ABIs and bytecode where the client imports them.

import { execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { foundryBinary } from '../localnet/evm/foundry.js'

interface Artifact {
  abi: unknown[]
  bytecode: { object: string }
}

function publish(contract: string, name: string, { deployedByGate = false } = {}): void {
  const path = `.forge/out/${contract}.sol/${contract}.json`
  const { abi, bytecode }: Artifact = JSON.parse(readFileSync(path, 'utf8'))
  const lines = [
    '// Written by `npm run build:contracts`. Do not edit.',
    `export const ${name}Abi = [`,
    ...abi.map((item) => `  ${JSON.stringify(item)},`),
    '] as const',
  ]
  if (!deployedByGate)
    lines.push(`export const ${name}Bytecode: \`0x\${string}\` = '${bytecode.object}'`)
  writeFileSync(`client/evm/generated/${name}.ts`, `${lines.join('\n')}\n`)
}

execFileSync(foundryBinary('forge'), ['build', '--skip', 'contracts/test/**'], { stdio: 'inherit' })
publish('Gate', 'gate')
publish('ValidationRegistry', 'registry')
publish('Grant', 'grant', { deployedByGate: true })
publish('Reputation', 'reputation', { deployedByGate: true })
