#!/usr/bin/env node
import { CommanderError } from 'commander'
import { program } from './program.js'

const BAD_USAGE = 2

// A reader that stops early, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error
})

try {
  await program().parseAsync()
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : BAD_USAGE
  } else {
    const { reportFailure } = await import('./output.js')
    process.exitCode = reportFailure(error, process.argv.includes('--json'))
  }
}
