import { copyFileSync, mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { story } from '../../cli/demo/story.js'
import { readText } from '../../client/files/text.js'
import { packageFile } from '../../localnet/solana/programs.js'
import { useFolder } from '../support/folder.js'
import { useLocalnet } from '../support/localnet.js'
import { grantgate } from './support.js'

const folder = useFolder()
const net = useLocalnet()

describe('demo', () => {
  it('plays on both chains', async () => {
    const { status, stdout } = await grantgate(folder, ['demo'])
    expect(status).toBe(0)
    expect(stdout.match(/4 payments of 12.01 USDC in all/g)).toHaveLength(2)
  })

  it('fails when a payment that should be denied goes through', async () => {
    const looser = (await readText('examples/evm.yaml', 4_096)).replace(
      '10 USDC per day',
      '20 USDC per day',
    )
    const playing = story(net, net.evm, looser, async (_, run) => void (await run()))
    await expect(playing).rejects.toThrow('should have been denied as SpendingDailyExceeded')
  })

  it('runs the build that GRANTGATE_ANCHOR_TARGET names, and exits 1 if that is no gate', async () => {
    for (const [kind, extension] of [
      ['idl', 'json'],
      ['deploy', 'so'],
    ] as const) {
      mkdirSync(join(folder, kind))
      copyFileSync(
        packageFile('artifacts', kind, `multisig_fixture.${extension}`),
        join(folder, kind, `gate.${extension}`),
      )
    }
    const { status, stdout } = await grantgate(folder, ['demo'], {
      GRANTGATE_ANCHOR_TARGET: folder,
    })
    expect(status).toBe(1)
    expect(stdout).not.toContain('Every step went')
  })
})
