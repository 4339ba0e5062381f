import { randomBytes } from 'node:crypto'
import Fastify from 'fastify'
import { Agent } from '../../client/agent/agent.js'
import { DAY, MINUTE } from '../../client/core/time.js'
import type { LocalChain, Localnet } from '../../localnet/localnet.js'
import { parseRule } from '../../services/sentinel/config.js'
import { openSentinel } from '../../services/sentinel/sentinel.js'
import type { EventType, SentinelEvent } from '../../services/sentinel/types.js'
import { webhook } from '../../services/sentinel/webhook.js'
import { buy, chainsOf, denial, newGrant, type Play, type Tell } from './steps.js'

async function story(net: Localnet, local: LocalChain, tell: Tell): Promise<void> {
  const { chain, keys, usdc } = local
  const inbox: SentinelEvent[] = []
  const receiver = Fastify({ forceCloseConnections: true })
  receiver.post<{ Body: SentinelEvent }>('/', async ({ body }) => inbox.push(body))
  const url = await receiver.listen({ host: '127.0.0.1', port: 0 })
  const rules = [parseRule({ rate: '6 USDC per hour' }, chain.network, [usdc])]
  const sentinel = await openSentinel({
    database: ':memory:',
    watches: [
      { chain, owner: keys.owner.address, guardian: keys.guardian.signer, rules, tokens: [usdc] },
    ],
    webhooks: [webhook(url, randomBytes(32).toString('base64'))],
    onEvent() {},
    onProblem: (message) => console.error(message),
  })

  /** A step after which the webhook must get these events, and no others. */
  const step = (title: string, act: () => Promise<unknown>, types: EventType[]): Promise<void> =>
    tell(title, async () => {
      await net.clock.advance(MINUTE)
      await act()
      await sentinel.round()
      await sentinel.flush()
      const events = inbox.splice(0)
      const got = events.map(({ type }) => type).join()
      if (got !== types.join()) throw new Error(`the webhook got [${got}], and not [${types}]`)
      return events.map(({ type, text }) => `${type}: ${text}`).join('\n      ')
    })

  try {
    const { owner, grant } = await newGrant(local, '15', {
      guardian: keys.guardian.address,
      end: (await chain.now()) + 30 * DAY,
      payees: 'anyone',
    })
    const agent = new Agent(chain, keys.agent.signer, grant)
    const report = (): Promise<unknown> => buy(agent, `${net.merchantUrl}/report`)

    await step("The sentinel finds the owner's grant", async () => {}, ['grant.found'])
    await step('The agent buys /report', report, ['payment.settled'])
    await step('It buys another, which is too fast', report, [
      'payment.settled',
      'rule.fired',
      'grant.paused',
    ])
    await tell('The chain denies a third', () => denial('KillSwitchEngaged', report()))
    await step('The owner looks, and resumes', () => owner.resume(grant.id), ['grant.resumed'])
    await step('The next /report starts a new count, and nearly ends the budget', report, [
      'payment.settled',
      'limit.nearly_spent',
    ])
    await step('The owner revokes', () => owner.revoke(grant.id), ['grant.revoked'])
  } finally {
    await sentinel.close()
    await receiver.close()
  }
}

export const play: Play = async (net, tell) => {
  for (const [title, local] of chainsOf(net)) {
    console.log(`\n${title}, with a rule to pause at more than 6 USDC per hour`)
    await story(net, local, tell)
  }
}
