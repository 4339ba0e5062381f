import { type ChildProcess, execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { resolve } from 'node:path'
import { createInterface } from 'node:readline'
import { pathToFileURL } from 'node:url'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'

const CLI = [
  '--import',
  pathToFileURL(resolve('node_modules/tsx/dist/loader.mjs')).href,
  resolve('cli/main.ts'),
]

export interface Run {
  status: number
  stdout: string
  stderr: string
}

/** The real command, in a process of its own. */
export function grantgate(
  cwd: string,
  args: string[],
  env: Record<string, string> = {},
): Promise<Run> {
  const options = { cwd, env: { ...process.env, XDG_STATE_HOME: cwd, ...env } }
  return new Promise((done) => {
    execFile(process.execPath, [...CLI, ...args], options, (error, stdout, stderr) =>
      done({ status: error ? Number(error.code ?? -1) : 0, stdout, stderr }),
    )
  })
}

/** A service's command on a free port, for the length of one test. `lines` is its log so far. */
export async function startService(name: string, config: string, env: Record<string, string> = {}) {
  const child = spawn(process.execPath, [...CLI, name, config, '--port', '0'], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  onTestFinished(() => void child.kill('SIGKILL'))
  const exited = once(child, 'close')
  const lines: { msg: string; url?: string }[] = []
  const output = createInterface(child.stdout).on('line', (line) => lines.push(JSON.parse(line)))
  await Promise.race([once(output, 'line'), exited])
  return { child, exited, lines, url: String(lines[0]?.url) }
}

type Endpoint = Record<'url' | 'gate' | 'registry' | 'anchors', string>

/** `grantgate localnet` on free ports for the whole file, with its keys under `folder`. */
export function useCliLocalnet(folder: string) {
  const net = {} as { merchantUrl: string; evm: Endpoint; solana: Endpoint }
  let localnet: ChildProcess
  beforeAll(async () => {
    const ports = ['evm', 'solana', 'facilitator', 'merchant'].flatMap((name) => [
      `--${name}-port`,
      '0',
    ])
    localnet = spawn(process.execPath, [...CLI, 'localnet', '--json', ...ports], {
      cwd: folder,
      stdio: ['ignore', 'pipe', 'inherit'],
    })
    Object.assign(net, JSON.parse(String(await once(localnet.stdout ?? localnet, 'data'))))
  })
  afterAll(async () => {
    localnet.kill('SIGINT')
    expect(await once(localnet, 'exit')).toEqual([0, null])
    await expect(fetch(net.evm.url)).rejects.toThrow()
  })
  return net
}

export function settingsOf({ url, gate, registry }: Endpoint): Record<string, string> {
  return { GRANTGATE_RPC: url, GRANTGATE_GATE: gate, GRANTGATE_REGISTRY: registry }
}
