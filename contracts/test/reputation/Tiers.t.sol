// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ConditionsTest} from "../helpers/ConditionsTest.sol";
import {VM} from "../helpers/Vm.sol";

contract TiersTest is ConditionsTest {
    function testPayeeWithNoPaymentsIsUnrated() public view {
        (bool rated, uint8 tier) = reputation.tierOf(rater, payee);

        VM.assertFalse(rated);
        VM.assertEq(tier, 0);
    }

    function testEachTierNeedsItsPayments() public {
        for (uint256 payments = 1; payments <= 251; ++payments) {
            _recordPayments(rater, payee, 1);
            _assertTier(payee, payments >= 250 ? 4 : payments >= 50 ? 3 : payments >= 10 ? 2 : 1);
        }
    }

    function testEachTierAllowsItsShareOfDisputes() public {
        uint8[4] memory most = [20, 10, 5, 2];
        _recordPayments(rater, payee, 300);
        uint256 disputes;
        for (uint8 tier = 4; tier > 0; --tier) {
            while (disputes < 3 * most[tier - 1]) _dispute(payee, disputes++);
            _assertTier(payee, tier);
            _dispute(payee, disputes++);
            _assertTier(payee, tier - 1);
        }
    }

    /// @dev Two scores, so that the mean falls short by only a half.
    function testEachTierNeedsItsMeanScore() public {
        uint8[4] memory lowest = [40, 60, 75, 90];
        for (uint8 tier = 1; tier <= 4; ++tier) {
            address to = address(uint160(tier));
            _recordPayments(rater, to, 250);

            _score(to, 0, lowest[tier - 1]);
            _assertTier(to, tier);
            _score(to, 1, lowest[tier - 1] - 1);
            _assertTier(to, tier - 1);
            _score(to, 2, lowest[tier - 1] + 1);
            _assertTier(to, tier);
        }
    }

    function testPerfectScoresMakeUpForNeitherPaymentsNorDisputes() public {
        _recordPayments(rater, payee, 1);
        _score(payee, 0, 100);
        _assertTier(payee, 1);

        _dispute(payee, 0);
        _assertTier(payee, 0);
    }

    function _assertTier(address to, uint256 expected) private view {
        (bool rated, uint8 tier) = reputation.tierOf(rater, to);
        VM.assertTrue(rated);
        VM.assertEq(tier, expected);
    }
}
