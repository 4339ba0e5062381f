import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { InputError } from '../../client/core/errors.js'

export interface Program {
  readonly address: string
  readonly bytes: Uint8Array
}

export function packageFile(...path: string[]): string {
  return join(dirname(createRequire(import.meta.url).resolve('grantgate/package.json')), ...path)
}

/** A program from the `target` folder that `GRANTGATE_ANCHOR_TARGET` names, or the shipped build. */
export function loadProgram(name: string): Program {
  const target = process.env.GRANTGATE_ANCHOR_TARGET || packageFile('artifacts')
  try {
    const { address }: { address: string } = JSON.parse(
      readFileSync(join(target, 'idl', `${name}.json`), 'utf8'),
    )
    return { address, bytes: readFileSync(join(target, 'deploy', `${name}.so`)) }
  } catch {
    throw new InputError(
      `${target} lacks idl/${name}.json or deploy/${name}.so, which \`anchor build\` writes`,
    )
  }
}
