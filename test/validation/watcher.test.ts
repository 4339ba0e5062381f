import { describe, expect, it } from 'vitest'
import { DAY, HOUR } from '../../client/core/time.js'
import { closeRequest, NEVER } from '../../client/index.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { newCapability } from '../support/validation.js'
import { newWatchScene } from '../support/watching.js'

const net = useLocalnet()

const forever = { expiresAt: NEVER }

describe.each(CHAINS)('on %s, a watcher', (name) => {
  it('hands over each open request once, oldest first, and sends only the verdicts', async () => {
    const { watch, ask, attestation, profile } = await newWatchScene(net[name])
    const [declined, vouched] = [await ask(), await ask()]
    const watcher = await watch(({ subject }) => (subject === declined ? undefined : forever))
    await watcher.rounds()

    const later = await ask()
    await watcher.rounds(3)

    expect(watcher.subjects()).toEqual([declined, vouched, later])
    expect(await attestation(declined)).toBeUndefined()
    expect(await attestation(vouched)).toMatchObject({ standing: 'valid', ...forever })
    expect(await profile()).toMatchObject({ attestations: 2 })
    expect(watcher.errors).toEqual([])
  })

  it('skips requests that are closed, expired, answered or for another capability', async () => {
    const { chain, attestor, capability, requester, newAttestor, watch, ask } = await newWatchScene(
      net[name],
    )
    const other = newCapability()
    await attestor.registerNamespace(other)
    await ask({ capability: other })
    await ask({ deadline: net.clock.now() + HOUR })
    await closeRequest(chain, requester.signer, { subject: await ask(), capability })
    await attestor.respond({ subject: await ask(), capability }, forever)
    const open = await ask()
    await (await newAttestor()).respond({ subject: open, capability }, forever)
    await net.clock.advance(HOUR)

    const watcher = await watch()
    await watcher.rounds()

    expect(watcher.subjects()).toEqual([open])
    expect(await attestor.requests([capability])).toMatchObject([{ subject: open }])
  })

  it('shows the revoked attestation of a subject who asks again, and can renew it', async () => {
    const { attestor, subject, watch, request, attestation } = await newWatchScene(net[name])
    const watcher = await watch(() => forever)
    await request()
    await watcher.rounds()
    await attestor.revoke(subject)

    await net.clock.advance(HOUR)
    await request()
    await watcher.rounds()

    expect(watcher.handed.map(({ earlier }) => earlier?.standing)).toEqual([undefined, 'revoked'])
    expect((await attestation())?.standing).toBe('valid')
  })

  it('asks again after its callback throws, and serves the others meanwhile', async () => {
    const { watch, ask, attestation } = await newWatchScene(net[name])
    const [stuck, other] = [await ask(), await ask()]
    const error = new Error('the records are offline')
    let broken = true
    const watcher = await watch(({ subject }) => {
      if (broken && subject === stuck) throw error
      return forever
    })

    await watcher.rounds(2)
    expect(watcher.subjects().slice(0, 3)).toEqual([stuck, other, stuck])
    expect(watcher.errors[0]).toEqual({ error, subject: stuck })
    expect([await attestation(stuck), await attestation(other)]).toMatchObject([
      undefined,
      { standing: 'valid' },
    ])

    broken = false
    await watcher.rounds()
    expect((await attestation(stuck))?.standing).toBe('valid')
  })

  it('reports once a verdict that has expired, and gives it up', async () => {
    const { watch, ask } = await newWatchScene(net[name])
    const subject = await ask()
    const watcher = await watch(() => ({ expiresAt: net.clock.now() - DAY }))

    await watcher.rounds(3)

    expect(watcher.subjects()).toEqual([subject])
    expect(watcher.errors).toMatchObject([{ subject, error: { reason: 'ExpiryInPast' } }])
  })

  it('does not undo a revocation that came while its callback was deciding', async () => {
    const { attestor, subject, watch, request, attestation } = await newWatchScene(net[name])
    await attestor.respond(subject, forever)
    await net.clock.advance(HOUR)
    await request()

    const watcher = await watch(async () => {
      await attestor.revoke(subject)
      return forever
    })
    await watcher.rounds(2)

    expect(watcher.handed).toHaveLength(1)
    expect((await attestation())?.standing).toBe('revoked')
  })
})
