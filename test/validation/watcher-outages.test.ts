import { describe, expect, it } from 'vitest'
import { DAY, HOUR } from '../../client/core/time.js'
import { closeRequest, NEVER, UnreachableError } from '../../client/index.js'
import { SEND } from '../support/http.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { newWatchScene } from '../support/watching.js'

const net = useLocalnet()

const forever = { expiresAt: NEVER }
const REFUSED = { error: { code: -32000, message: 'not now' } }

describe.each(CHAINS)('on %s, a watcher', (name) => {
  it('reports an outage, and afterwards hands over what was asked during it', async () => {
    const { node, restore, watch, ask } = await newWatchScene(net[name])
    const before = await ask()
    const watcher = await watch()
    await watcher.rounds()

    node.intercept = () => 'drop'
    const during = await ask()
    await watcher.rounds()
    expect(watcher.errors[0]?.error).toBeInstanceOf(UnreachableError)
    expect(watcher.subjects()).toEqual([before])

    restore()
    await watcher.rounds(2)
    expect(watcher.subjects()).toEqual([before, during])
  })

  it.each(['goes on', 'is restarted'])(
    'that %s after an outage between verdict and response does not ask again',
    async (fate) => {
      const { node, restore, watch, ask, attestation, profile } = await newWatchScene(net[name])
      const subject = await ask()
      const first = await watch(() => {
        node.intercept = () => REFUSED
        return forever
      })
      await first.rounds(2)
      expect(await attestation(subject)).toBeUndefined()

      if (fate === 'is restarted') await first.stop()
      restore()
      const next = fate === 'is restarted' ? await watch() : first
      await next.rounds(2)

      expect([...new Set([first, next])].flatMap(({ subjects }) => subjects())).toEqual([subject])
      expect(await attestation(subject)).toMatchObject({ standing: 'valid' })
      expect(await profile()).toMatchObject({ attestations: 1 })
    },
  )

  it('does not send again, over a revocation, a response whose fate it never learnt', async () => {
    const { attestor, subject, node, restore, watch, request, attestation } = await newWatchScene(
      net[name],
    )
    node.intercept = async ({ method }, forward) => {
      const reply = await forward()
      if (!SEND.test(method)) return reply
      node.intercept = () => REFUSED
      return REFUSED
    }
    await request()
    const watcher = await watch(() => forever)
    await watcher.rounds(2)
    expect(watcher.errors[0]?.subject).toBe(subject.subject)

    await attestor.revoke(subject)
    restore()
    await watcher.rounds(2)

    expect(watcher.handed).toHaveLength(1)
    expect((await attestation())?.standing).toBe('revoked')
  })

  it('does not send, over a revocation, a renewal that an outage held back', async () => {
    const { attestor, subject, node, restore, watch, request, attestation } = await newWatchScene(
      net[name],
    )
    await attestor.respond(subject, forever)
    await net.clock.advance(HOUR)
    await request()
    node.intercept = ({ method }, forward) => (SEND.test(method) ? REFUSED : forward())
    const first = await watch(() => forever)
    await first.rounds()
    await first.stop()
    expect(first.errors[0]?.subject).toBe(subject.subject)

    await attestor.revoke(subject)
    restore()
    const next = await watch(() => forever)
    await next.rounds(2)

    expect(next.handed).toEqual([])
    expect((await attestation())?.standing).toBe('revoked')
  })

  it('needs no logs and no history, beyond confirming its own transactions', async () => {
    const { node, watch, ask, attestation } = await newWatchScene(net[name])
    const sent = new Set<unknown>()
    node.intercept = async ({ method, params }, forward) => {
      const isForeign = /getTransaction(Receipt|ByHash)?$/.test(method) && !sent.has(params[0])
      if (isForeign || /Logs|Filter|Signatures|getBlocks?$|Receipts/.test(method)) return REFUSED
      const reply = await forward()
      if (SEND.test(method) && reply !== 'drop' && 'result' in reply) sent.add(reply.result)
      return reply
    }
    const subject = await ask()

    const watcher = await watch(() => forever)
    await watcher.rounds()

    expect(watcher.errors).toEqual([])
    expect(await attestation(subject)).toMatchObject({ standing: 'valid' })
  })
})

// Only on EVM can a requester file the very same request again: on Solana its deadline's slot moves.
it('a watcher does not send an old reinstatement over a newer revocation', async () => {
  const { chain, attestor, requester, subject, node, restore, watch, request, attestation } =
    await newWatchScene(net.evm)
  await attestor.respond(subject, forever)
  await attestor.revoke(subject)
  await net.clock.advance(HOUR)
  const deadline = net.clock.now() + DAY
  await request({ deadline })
  node.intercept = async ({ method }, forward) => {
    const reply = await forward()
    if (!SEND.test(method)) return reply
    node.intercept = () => REFUSED
    return REFUSED
  }
  const watcher = await watch(() => forever)
  await watcher.rounds(2)
  expect((await attestation())?.standing).toBe('valid')

  await closeRequest(chain, requester.signer, subject)
  await attestor.revoke(subject)
  await net.clock.advance(HOUR)
  await request({ deadline })
  restore()
  await watcher.rounds(2)

  expect(watcher.handed).toHaveLength(1)
  expect((await attestation())?.standing).toBe('revoked')
})
