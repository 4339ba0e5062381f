import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import type { Policy } from '../../client/index.js'
import type { Localnet } from '../../localnet/index.js'
import { parseRule } from '../../services/sentinel/config.js'
import { openSentinel, type SentinelOptions } from '../../services/sentinel/sentinel.js'
import type { SentinelEvent, Watch } from '../../services/sentinel/types.js'
import { newFolder } from '../support/folder.js'
import { proxyNode } from '../support/http.js'
import { newKey } from '../support/localnet.js'
import { newScene } from '../support/scene.js'

type Intercept = Parameters<typeof proxyNode>[1]

export const forwardAll: Intercept = (_, forward) => forward()

/** A new owner, whose sentinel reads through a node that the test controls. */
export async function newSentinelScene(net: Localnet, name: 'evm' | 'solana') {
  const scene = await newScene(net[name])
  const { chain, local } = scene
  const guardian = await newKey(scene.local, { gas: true })
  const node = { intercept: forwardAll }
  const url = await proxyNode(local.url, (call, forward) => node.intercept(call, forward))
  const database = join(newFolder(), 'sentinel.db')
  const clock = { ms: 1e12 }

  const start = async (
    rules: Parameters<typeof parseRule>[0][] = [],
    { watch, ...options }: Partial<SentinelOptions> & { watch?: Partial<Watch> } = {},
  ) => {
    const events: SentinelEvent[] = []
    const problems: string[] = []
    const sentinel = await openSentinel({
      database,
      watches: [
        {
          chain: await scene.reconnect(url),
          owner: scene.keys.owner.address,
          guardian: guardian.signer,
          tokens: [local.usdc],
          rules: rules.map((rule) => parseRule(rule, chain.network, [local.usdc], [scene.payee])),
          ...watch,
        },
      ],
      onEvent: (event) => void events.push(event),
      onProblem: (message) => void problems.push(message),
      now: () => clock.ms,
      ...options,
    })
    onTestFinished(() => sentinel.close())
    /** The events of one round, after the chain's time has moved on. */
    const next = async (seconds = 1) => {
      await net.clock.advance(seconds)
      await sentinel.round()
      await sentinel.flush()
      return events.splice(0)
    }
    const types = async (seconds?: number) => (await next(seconds)).map(({ type }) => type)
    return { ...sentinel, problems, next, types }
  }

  return {
    ...scene,
    scene,
    guardian,
    node,
    clock,
    start,
    guarded: (changes?: Partial<Policy>) =>
      scene.grant({ guardian: guardian.address, ...changes }, { facilitator: net.facilitatorUrl }),
    stranger: async () => (await newKey(scene.local, { usdc: 0n })).address,
    async isPaused({ grant }: { grant: { id: string } }) {
      const read = await chain.grant(grant.id)
      return read.terms && read.paused
    },
  }
}

/** Records a node's answers, to give them again later as a node that lags would. */
export function recorder(): { record: Intercept; replay: Intercept } {
  const replies = new Map<string, Awaited<ReturnType<Intercept>>>()
  return {
    async record({ method, params }, forward) {
      const reply = await forward()
      replies.set(JSON.stringify([method, params]), reply)
      return reply
    },
    replay: ({ method, params }, forward) =>
      replies.get(JSON.stringify([method, params])) ?? forward(),
  }
}
