import type { Figure } from '../figure.js'

export const gateway: readonly Figure[] = []
