import { existsSync, readFileSync } from 'node:fs'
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

/**
 * A program from the `target` folder that `GRANTGATE_ANCHOR_TARGET` names, or the shipped build.
 *
 * @param options.orShipped Take the shipped build also if that folder lacks the program.
 */
export function loadProgram(name: string, { orShipped = false } = {}): Program {
  const own = process.env.GRANTGATE_ANCHOR_TARGET
  const isOwn = own && (!orShipped || existsSync(join(own, 'deploy', `${name}.so`)))
  const target = isOwn ? own : packageFile('artifacts')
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
