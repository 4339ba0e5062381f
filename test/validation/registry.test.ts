import { createHash } from 'node:crypto'
import { Connection, PublicKey } from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { DAY, HOUR } from '../../client/core/time.js'
import { Attestor, capabilityHash, closeRequest, InputError, NEVER } from '../../client/index.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { thrown } from '../support/scene.js'
import { about, newCapability, newValidationScene, reasonOf } from '../support/validation.js'

const net = useLocalnet()

const sha256 = (text: string) => `0x${createHash('sha256').update(text).digest('hex')}`
const forever = { expiresAt: NEVER }

describe.each(CHAINS)('on %s, the registry', (name) => {
  async function newScene() {
    const scene = await newValidationScene(net[name])
    const { registry } = scene.chain
    const requests = async () =>
      (await registry.requests()).filter(({ capability }) => capability === scene.capability)
    const newcomer = async () =>
      new Attestor(scene.chain, (await newKey<unknown>(net[name], { gas: true })).signer)
    return { ...scene, registry, requests, newcomer, now: net.clock.now() }
  }

  it('holds a namespace and a profile of the largest size', async () => {
    const scene = await newScene()
    const { registry, now } = scene
    const attestor = await scene.newcomer()
    const namespace = {
      name: newCapability().padEnd(32, 'n'),
      version: 'v'.repeat(16),
      schemaUri: 'é'.repeat(80),
    }
    const capability = capabilityHash(namespace.name)
    const uri = 'u'.repeat(100)
    expect(await registry.namespace(capability)).toBeUndefined()
    expect(await registry.profile(attestor.address)).toBeUndefined()

    await attestor.registerNamespace(namespace.name, namespace)
    await attestor.register(uri)

    const registeredAt = about(scene, now)
    expect(await registry.namespace(capability)).toEqual({
      ...namespace,
      capability,
      creator: attestor.address,
      registeredAt,
    })
    expect(await registry.profile(attestor.address)).toEqual({
      attestor: attestor.address,
      uri,
      attestations: 0,
      revocations: 0,
      registeredAt,
    })
  })

  it('keeps an attestation, and its revocation past a renewal', async () => {
    const scene = await newScene()
    const { registry, attestor, capability, subject, payee, attestation, now } = scene
    expect(await attestation()).toBeUndefined()

    await attestor.respond(subject, {
      claim: 'passed',
      claimUri: 'ipfs://claim',
      expiresAt: now + DAY,
    })
    const issued = {
      subject: payee,
      capability,
      attestor: attestor.address,
      claimHash: sha256('passed'),
      claimUriHash: sha256('ipfs://claim'),
      standing: 'valid',
      issuedAt: about(scene, now),
      issuedTick: expect.any(Number),
      expiresAt: about(scene, now + DAY),
    }
    expect(await attestation()).toEqual(issued)

    await net.clock.advance(HOUR)
    await attestor.revoke(subject, 'fraud')
    const revocation = { at: about(scene, now + HOUR), reasonHash: sha256('fraud') }
    expect(await attestation()).toEqual({ ...issued, standing: 'revoked', revocation })

    await net.clock.advance(HOUR)
    await attestor.respond(subject, { ...forever, claim: 'cleared' })
    expect(await registry.attestations(payee, capability)).toEqual([
      {
        ...issued,
        ...forever,
        claimHash: sha256('cleared'),
        claimUriHash: `0x${'00'.repeat(32)}`,
        issuedAt: about(scene, now + 2 * HOUR),
        revocation,
      },
    ])
    expect(await registry.profile(attestor.address)).toMatchObject({
      attestations: 2,
      revocations: 1,
    })
  })

  it("lists open requests oldest first, with a requester's new one in place of its last", async () => {
    const scene = await newScene()
    const { capability, payee, requester, request, requests, now } = scene
    const other = net[name].keys.merchant.address
    await request({ claimUri: 'first' })
    await request({ subject: other, deadline: now + HOUR })
    await request({ claimUri: 'second', deadline: now + 60 * DAY })

    const replaced = {
      subject: payee,
      capability,
      requester: requester.address,
      claimUriHash: sha256('second'),
      createdAt: about(scene, now),
      deadline: about(scene, now + 60 * DAY),
      createdTick: expect.any(Number),
      deadlineTick: expect.any(Number),
    }
    expect(await requests()).toEqual([expect.objectContaining({ subject: other }), replaced])

    await net.clock.advance(HOUR)
    expect(await requests()).toEqual([replaced])
  })

  it('lets a requester close its request at any time, and anyone from its deadline on', async () => {
    const { chain, attestor, subject, requester, request, requests } = await newScene()
    const byRequester = () => closeRequest(chain, requester.signer, subject)
    const byOther = () =>
      closeRequest(chain, attestor.signer, { ...subject, requester: requester.address })

    await request()
    expect(await reasonOf(byOther())).toBe('RequestStillOpen')
    await byRequester()
    expect(await requests()).toEqual([])
    expect(await reasonOf(byRequester())).toBe('NoSuchRequest')

    await request()
    expect(await requests()).toHaveLength(1)
    await net.clock.advance(DAY)
    await byOther()
    expect(await reasonOf(byOther())).toBe('NoSuchRequest')
  })

  it('registers no look-alike with a space at an end', async () => {
    const { attestor, subject } = await newScene()

    await expect(attestor.registerNamespace(`${subject.capability} `)).rejects.toThrow(
      'ends with a space',
    )
  })

  it('refuses each fault by its name', async () => {
    const { attestor, subject, request, newcomer, now } = await newScene()
    const stranger = await newcomer()
    const unknown = { ...subject, capability: newCapability() }
    const named = (options: object) => attestor.registerNamespace(newCapability(), options)
    await attestor.respond(subject, forever)
    await attestor.revoke(subject)
    const faults: [string, () => Promise<string>][] = [
      ['NameTooShort', () => attestor.registerNamespace('ab')],
      ['NameTooLong', () => attestor.registerNamespace(`${'é'.repeat(16)}n`)],
      ['NamespaceColonForbidden', () => attestor.registerNamespace('kyc:1')],
      ['VersionTooLong', () => named({ version: 'v'.repeat(17) })],
      ['UriTooLong', () => named({ schemaUri: 'u'.repeat(161) })],
      ['UriTooLong', () => stranger.register('u'.repeat(101))],
      ['AlreadyRegistered', () => stranger.registerNamespace(subject.capability)],
      ['AlreadyRegistered', () => attestor.register('again')],
      ['NoSuchNamespace', () => request(unknown)],
      ['DeadlineInPast', () => request({ deadline: now })],
      ['DeadlineInPast', () => request({ deadline: 1 })],
      ['DeadlineTooFar', () => request({ deadline: now + 60 * DAY + HOUR })],
      ['NoSuchAttestor', () => stranger.respond(unknown, forever)],
      ['NoSuchNamespace', () => attestor.respond(unknown, forever)],
      ['ExpiryInPast', () => attestor.respond(subject, { expiresAt: now })],
      ['ExpiryInPast', () => attestor.respond(subject, { expiresAt: 1 })],
      ['NotOriginalAttestor', () => stranger.revoke(subject)],
      ['AlreadyRevoked', () => attestor.revoke(subject)],
    ]

    const reasons = []
    for (const [, fault] of faults) reasons.push(await reasonOf(fault()))
    expect(reasons).toEqual(faults.map(([reason]) => reason))
  })

  it('is sent no malformed subject, capability or time', async () => {
    const { attestor, subject, request, now } = await newScene()

    for (const time of [0, now + DAY + 0.5, now * 1000, Number.NaN]) {
      await thrown(InputError, attestor.respond(subject, { expiresAt: time }))
      await thrown(InputError, request({ deadline: time }))
    }
    for (const changes of [{ subject: 'nobody' }, { capability: 'a:b' }]) {
      await thrown(InputError, attestor.respond({ ...subject, ...changes }, forever))
      await thrown(InputError, request(changes))
    }
  })
})

it("on Solana, a request's rent goes back to the requester, whoever closes it", async () => {
  const { chain, attestor, subject, requester, request } = await newValidationScene(net.solana)
  const lamports = () =>
    new Connection(net.solana.url, 'confirmed').getBalance(new PublicKey(requester.address))
  const afterFee = (await lamports()) - 5_000
  await request()
  expect(await lamports()).toBeLessThan(afterFee)

  await net.clock.advance(DAY)
  await closeRequest(chain, attestor.signer, { ...subject, requester: requester.address })

  expect(await lamports()).toBe(afterFee)
})
