import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { InputError } from '../../client/core/errors.js'
import { httpUrl } from '../backend.js'
import { foundryBinary } from './foundry.js'

export interface Anvil {
  readonly url: string
  close(): Promise<void>
}

export async function startAnvil(
  host: string,
  port: number,
  flags: readonly string[] = [],
): Promise<Anvil> {
  const rules = ['--hardfork', 'osaka', '--enable-tx-gas-limit']
  const fixed = [...rules, '--accounts', '1', '--prune-history', '256', '--no-cors']
  const anvil = spawn(
    foundryBinary('anvil'),
    [...fixed, '--host', host, '--port', `${port}`, ...flags],
    {
      stdio: ['ignore', 'pipe', 'pipe'],
    },
  )
  const kill = (): boolean => anvil.kill('SIGKILL')
  process.once('exit', kill)
  const exited = once(anvil, 'close').finally(() => process.off('exit', kill))

  const listening = await new Promise<number>((resolve, reject) => {
    let [banner, complaint] = ['', '']
    const watch = (chunk: Buffer): void => {
      banner += chunk
      const found = /Listening on \S+:(\d+)\s/.exec(banner)?.[1]
      if (!found) return
      anvil.stdout.off('data', watch).resume()
      resolve(Number(found))
    }
    anvil.stdout.on('data', watch)
    anvil.stderr.on('data', (chunk: Buffer) => {
      complaint = (complaint + chunk).slice(-500)
    })
    exited.then(
      () => reject(new InputError(`anvil did not start on port ${port}: ${complaint.trim()}`)),
      reject,
    )
  })
  return {
    url: httpUrl(host, listening),
    async close() {
      kill()
      await exited
    },
  }
}
