import { TransactionInstruction } from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { useLocalnet } from '../support/localnet.js'
import {
  type Address,
  attestationAddress,
  discriminator,
  hex,
  holdSlots,
  MEMO,
  NOISE,
  newAttestor,
  newCapability,
  newForgeableScene,
  newScene,
  requestAddress,
  requestValidation,
  respond,
  revokeValidation,
  type Scene,
  swapped,
  vouch,
  withEvidence,
  withoutEvidence,
} from './support/index.js'

const net = useLocalnet()

/** The grant accepts two attestors, and the first has vouched for the payee. */
async function setUp(scene: Scene) {
  const vouched = await vouch(scene, scene.keys.payee.address)
  const second = await newAttestor(scene)
  const capability = hex(vouched.capability)
  const agent = await scene.grant({
    validation: { capability, attestors: [vouched.attestor, second] },
  })
  return {
    ...scene,
    ...vouched,
    second,
    agent,
    pay: await scene.payInstruction(agent),
  }
}

type Setting = Awaited<ReturnType<typeof setUp>>

const newSetting = async () => setUp(await newScene(net))

describe('in the place of the attestation', () => {
  const attest = async ({ send }: Setting, ...[attestor, about]: Parameters<typeof respond>) => {
    await send(respond(attestor, about))
    return attestationAddress(about, attestor)
  }

  it.each<[string, string, (setting: Setting) => Promise<Address>]>([
    [
      'one of another subject',
      'AttestationMissing',
      (s) => attest(s, s.attestor, { ...s.about, subject: s.second }),
    ],
    [
      'one of another capability',
      'AttestationMissing',
      async (s) => attest(s, s.attestor, { ...s.about, capability: await newCapability(s) }),
    ],
    ['one by another accepted attestor', 'AttestationMissing', (s) => attest(s, s.second, s.about)],
    ["a stranger's", 'AttestationMissing', async (s) => attest(s, await newAttestor(s), s.about)],
    ['an empty account', 'RequireValidation', async (s) => attestationAddress(s.about, s.second)],
    ['the gate', 'RequireValidation', async (s) => s.chain.gate],
    [
      "the attestor's request, which opens with the same three fields",
      'RequireValidation',
      async ({ about, attestor, connection, send }) => {
        await send(requestValidation(attestor, about, (await connection.getSlot()) + 1_000_000))
        return requestAddress(about, attestor)
      },
    ],
  ])('%s gets %s', async (_, reason, substitute) => {
    const setting = await newSetting()
    const { expectDenied, pay, send } = setting
    await expectDenied(swapped(pay, { attestation: await substitute(setting) }), reason)
    await send(pay)
  })

  it("its bytes in another program's account get RequireValidation", async () => {
    const scene = await newForgeableScene(net)
    const { attestation, expectDenied, pay } = await setUp(scene)
    for (const program of [MEMO, scene.chain.gate]) {
      scene.write(attestation, scene.read(attestation), program)
      await expectDenied(pay, 'RequireValidation')
    }
  })

  it("its bytes under another of the registry's types get RequireValidation", async () => {
    const scene = await newForgeableScene(net)
    const { attestation, expectDenied, pay } = await setUp(scene)
    const account = scene.read(attestation)
    for (const type of ['CapabilityNamespace', 'AttestorProfile', 'ValidationRequest']) {
      account.data.set(discriminator(`account:${type}`))
      scene.write(attestation, account)
      await expectDenied(pay, 'RequireValidation')
    }
  })
})

describe('a payment', () => {
  it('gets RequireValidation as plain `pay`, or if it names no attestor', async () => {
    const { attestation, expectDenied, pay } = await newSetting()
    const plain = withoutEvidence(pay)
    await expectDenied(plain, 'RequireValidation')
    await expectDenied(swapped(withEvidence(plain), { attestation }), 'RequireValidation')
    plain.keys = pay.keys
    await expectDenied(plain, 'RequireValidation')
  })

  it('is refused without the accounts of its evidence', async () => {
    const { pay, refusal } = await newSetting()
    const short = new TransactionInstruction({ ...pay, keys: pay.keys.slice(0, -2) })
    expect(await refusal(short)).toBe('NotEnoughAccountKeys')
  })

  it('cannot rely on an attestor whom the grant does not list', async () => {
    const setting = await newSetting()
    const { about, agent, expectDenied, payInstruction, send } = setting
    const attestor = await newAttestor(setting)
    await send(respond(attestor, about))
    await expectDenied(await payInstruction(agent, { attestor }), 'AttestationAttestorRejected')
  })

  it('cannot put an attestor in the receipt of a grant that asks for none', async () => {
    const { attestation, attestor, expectDenied, grant, payInstruction, second } =
      await newSetting()
    const reputation = { rater: second, minTier: 0, unrated: 'allow' } as const
    for (const agent of [await grant(), await grant({ reputation })]) {
      const pay = swapped(await payInstruction(agent, { attestor }), { attestation })
      await expectDenied(pay, 'AttestationAttestorRejected')
    }
  })

  it('passes in the slot before the expiry, and not in that slot', async () => {
    const setting = await newSetting()
    const { about, attestor, pay, refusal, send } = setting
    const expiresAt = (await holdSlots(setting).nextSlot()) + 2
    await send(respond(attestor, about, { expiresAt }))
    expect(await send(pay)).toMatchObject({ slot: expiresAt - 1 })
    expect(await refusal(pay)).toBe('AttestationExpired')
  })

  it('is denied right after a revocation, in the same transaction, until a renewal', async () => {
    const { about, attestor, expectDenied, pay, refusal, send } = await newSetting()
    const revoke = revokeValidation(attestor, about)
    expect(await refusal(revoke, pay)).toBe('AttestationRevoked')
    await send(revoke)
    await expectDenied(pay, 'AttestationRevoked')
    await send(respond(attestor, about), pay)
  })
})

it('receipts keep their attestors when the logs are truncated', async () => {
  const { about, agent, attestor, chain, newMultisig, payInstruction, second, send } =
    await newSetting()
  const vault = await newMultisig()
  await send(respond(second, about))
  const expected = []
  for (const [named, noise] of [
    [attestor, NOISE],
    [second, 0],
    [second, NOISE],
  ] as const) {
    const pay = await payInstruction(agent, { attestor: named })
    const { logs, signature } = await send(vault.execute(pay, noise))
    expect(logs.includes('Log truncated')).toBe(noise > 0)
    expected.push({ attestor: named, transaction: signature })
  }
  const receipts = await chain.receipts(agent.grant.id)
  expect(receipts).toMatchObject(expected)
  expect(await chain.grant(agent.grant.id)).toMatchObject({ head: receipts[2]?.head })
})
