import { once } from 'node:events'
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { describe, expect, it } from 'vitest'
import { DAY } from '../../client/core/time.js'
import { type Attestor, InputError } from '../../client/index.js'
import { startChild } from '../support/child.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { thrown } from '../support/scene.js'
import type { Watch } from '../support/watcher.js'
import { newWatchScene } from '../support/watching.js'

const net = useLocalnet()

/** Starts a watcher that stops before its first round. */
function open(attestor: Attestor<unknown>, stateFile: string): Promise<void> {
  return attestor.watch({
    capabilities: ['kyc.tier-1.v1'],
    stateFile,
    signal: AbortSignal.abort(),
    onRequest: () => undefined,
    onError: () => undefined,
  })
}

// These watchers decline, so that nothing but their file can keep them from asking again.
describe.each(CHAINS)('on %s, a watcher', (name) => {
  it('repeats and misses nothing across a restart', async () => {
    const { watch, ask } = await newWatchScene(net[name])
    const before = await ask()
    const first = await watch()
    await first.rounds()
    await first.stop()

    const during = await ask()
    const next = await watch()
    await next.rounds()

    expect([first.subjects(), next.subjects()]).toEqual([[before], [during]])
  })

  it('that is killed goes on from the request that it had not decided', async () => {
    const { chain, attestor, capability, stateFile, watch, ask } = await newWatchScene(net[name])
    const [decided, stall, waiting] = [await ask(), await ask(), await ask()]
    const child = startChild('watcher', {
      network: chain.network,
      node: net[name].url,
      gate: chain.gate,
      registry: chain.registry.address,
      secret: attestor.secret.toString('hex'),
      capability,
      stateFile,
      stall,
    } satisfies Watch)
    const exited = once(child, 'exit')
    const handed = []
    for await (const subject of createInterface(child.stdout)) {
      handed.push(subject)
      if (subject === stall) child.kill('SIGKILL')
    }
    expect(await exited).toEqual([null, 'SIGKILL'])

    const next = await watch()
    await next.rounds()

    expect([handed, next.subjects()]).toEqual([
      [decided, stall],
      [stall, waiting],
    ])
  })

  it('forgets a request only long after its deadline', async () => {
    const { stateFile, watch, ask } = await newWatchScene(net[name])
    await ask()
    const watcher = await watch()
    await watcher.rounds()
    const remembers = async (seconds: number) => {
      await net.clock.advance(seconds)
      await watcher.rounds()
      return (await readFile(stateFile, 'utf8')).includes(`${watcher.handed[0]?.id}`)
    }

    expect([await remembers(2 * DAY), await remembers(30 * DAY)]).toEqual([true, false])
  })

  it("refuses another's state file or a corrupt one, and leaves it as it is", async () => {
    const { attestor, stateFile, newAttestor } = await newWatchScene(net[name])
    await open(attestor, stateFile)
    const own = await readFile(stateFile, 'utf8')

    const { message } = await thrown(InputError, open(await newAttestor(), stateFile))
    expect(message).toContain(attestor.address)

    const changed = (changes: object) => JSON.stringify({ ...JSON.parse(own), ...changes })
    const otherNetwork = own.replace(attestor.chain.network, 'eip155:8453')
    for (const text of [
      otherNetwork,
      '',
      own.slice(0, -2),
      changed({ version: 2 }),
      changed({ handled: { id: 7 } }),
    ]) {
      await writeFile(stateFile, text)
      await thrown(InputError, open(attestor, stateFile))
      expect(await readFile(stateFile, 'utf8')).toBe(text)
    }
  })

  it('refuses a state file that it cannot read or write', async () => {
    const { attestor, stateFile } = await newWatchScene(net[name])

    await thrown(InputError, open(attestor, join(stateFile, 'in a missing folder')))
    await thrown(InputError, open(attestor, join(stateFile, '..')))
  })
})
