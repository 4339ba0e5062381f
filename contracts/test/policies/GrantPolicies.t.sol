// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {InvalidTerms, NotAPolicy, NotEnoughGas} from "../../interfaces/Errors.sol";
import {IGrant} from "../../interfaces/IGrant.sol";
import {IPolicy} from "../../interfaces/IPolicy.sol";
import {Payment, Terms} from "../../interfaces/Types.sol";
import {Reasons} from "../../libraries/Reasons.sol";
import {HostilePolicy} from "../fixtures/HostilePolicy.sol";
import {OfficeHoursPolicy} from "../fixtures/OfficeHoursPolicy.sol";
import {Formats} from "../helpers/Formats.sol";
import {PoliciesTest} from "../helpers/PoliciesTest.sol";
import {VM} from "../helpers/Vm.sol";

contract GrantPoliciesTest is PoliciesTest {
    function testPoliciesEndTheTerms(uint8 count, bool hasFloat) public {
        Terms memory terms = _termsWith(new address[](_bound(count, 1, 4)));
        for (uint256 i; i < terms.conditions.policies.length; ++i) {
            terms.conditions.policies[i] = _limitPolicy(i);
        }
        if (!hasFloat) terms.conditions.float = 0;

        address grant = _create(terms);
        VM.assertEq(gate.stateOf(grant).terms, Formats.pack(terms));
        _assertDenied(grant, 1, Reasons.POLICY_DENIED);
    }

    function testRefusesAFifthPolicyAndOneWithoutCode() public {
        Terms memory terms = _termsWith(_repeated(_limitPolicy(1), 5));
        VM.expectRevert(InvalidTerms.selector);
        _create(terms);

        terms = _termsWith(_only(stranger));
        VM.expectRevert(_error(NotAPolicy.selector, stranger));
        _create(terms);
    }

    function testTheFirstPolicyThatRefusesDenies(uint256[4] memory limits, uint256 amount) public {
        amount = _bound(amount, 1, 8);
        address[] memory policies = new address[](4);
        uint8 passed = 4;
        for (uint8 i = 4; i > 0; --i) {
            policies[i - 1] = _limitPolicy(limits[i - 1] % 12);
            if (amount > limits[i - 1] % 12) passed = i - 1;
        }
        address grant = _filled(_termsWith(policies));

        VM.assertEq(gate.policiesPassed(grant, payee, amount), passed);
        VM.assertEq(_allows(grant, _purchase(amount, 0)), passed == 4);
        if (passed < 4) _assertDenied(grant, amount, Reasons.POLICY_DENIED, passed);
        else _pay(grant, amount);
        VM.assertEq(token.balanceOf(payee), passed == 4 ? amount : 0);
    }

    function testAScopeAllowsOnlyItsPayees(address other) public {
        VM.assume(other != payee);
        address scope = _scopePolicy(_only(payee));
        VM.assertFalse(IPolicy(scope).validate(0, other, 0, ""));

        address grant = _filled(_termsWith(_only(scope)));
        IGrant.Purchase memory purchase = _purchase(PRICE, 0);
        _buy(grant, purchase);
        purchase.to = stranger;
        VM.assertFalse(_allows(grant, purchase));
        VM.assertEq(token.balanceOf(payee), PRICE);
    }

    function testOnlyTrueAllows() public {
        for (uint8 mode; mode <= uint8(type(HostilePolicy.Mode).max); ++mode) {
            address grant = _filled(_termsWith(_only(_hostile(HostilePolicy.Mode(mode)))));
            bool allows = mode <= uint8(HostilePolicy.Mode.Flood);
            _assertDecision(grant, NOBODY, allows ? Reasons.ALLOW : Reasons.POLICY_DENIED);
            VM.assertEq(_allows(grant, _purchase(PRICE, 0)), allows);
        }
    }

    function testNoPolicyCostsMuchMoreThanItsGas() public {
        for (uint8 mode; mode <= uint8(type(HostilePolicy.Mode).max); ++mode) {
            address grant = _create(_termsWith(_only(_hostile(HostilePolicy.Mode(mode)))));
            uint256 before = gasleft();
            gate.policiesPassed(grant, payee, PRICE);
            VM.assertLe(before - gasleft(), 55_000);
        }
    }

    function testTooLittleGasIsNeverADenial(uint256 gas) public {
        address grant = _create(_termsWith(_repeated(_hostile(HostilePolicy.Mode.Costly), 4)));
        Payment memory payment = _payment(grant, PRICE);
        bytes memory call = _payCall(payment);

        // solhint-disable-next-line avoid-low-level-calls
        (bool paid, bytes memory cause) = address(gate).call{gas: _bound(gas, 0, 400_000)}(call);
        if (!paid) {
            // A token that is starved fails as a transfer, as it does without policies.
            VM.assertFalse(cause.length > 35 && uint8(cause[35]) == Reasons.POLICY_DENIED);
            _pay(payment);
        }
        _assertPaid(grant, 1, PRICE);
    }

    function testSaysSoWhenAPolicyCannotHaveAllOfItsGas() public {
        address grant = _create(_termsWith(_repeated(_limitPolicy(PRICE), 4)));
        VM.expectRevert(_error(NotEnoughGas.selector, 0));
        gate.check{gas: 180_000}(grant, payee, PRICE, new bytes32[](0), NOBODY);
    }

    function testAPolicyLearnsTheGrantOrTheRegisteredAgent() public {
        address policy = _limitPolicy(PRICE);
        address grant = _create(_termsWith(_only(policy)));
        bytes32 standIn = bytes32(uint256(uint160(grant)));
        VM.expectCall(policy, abi.encodeCall(IPolicy.validate, (standIn, payee, 7, "")));
        _pay(grant, 7);

        _registerAgent(_none());
        VM.expectCall(policy, abi.encodeCall(IPolicy.validate, (id, payee, 8, "")));
        _pay(grant, 8);
    }

    function testPoliciesComeAfterThePayeesConditionsAndBeforeTheFunds() public {
        Terms memory terms = _validatedTerms();
        terms.conditions.policies = _only(_limitPolicy(0));
        _assertDenied(_create(terms), PRICE, Reasons.REQUIRE_VALIDATION);

        _approve(0);
        _assertDenied(_create(_termsWith(terms.conditions.policies)), PRICE, Reasons.POLICY_DENIED);
    }

    function testNoPolicyKeepsThePocketFromItsOwner() public {
        address grant = _filled(_termsWith(_only(_hostile(HostilePolicy.Mode.Loop))));
        VM.prank(owner);
        gate.revoke(grant);
        VM.assertEq(token.balanceOf(owner), FUNDS);
    }

    function testTheDocumentedExample() public {
        address grant = _create(_termsWith(_only(address(new OfficeHoursPolicy(PRICE)))));
        VM.warp(MONDAY + 9 hours - 1);
        _pay(grant, PRICE);
        _assertDenied(grant, PRICE + 1, Reasons.POLICY_DENIED);
        VM.warp(MONDAY + 9 hours);
        _pay(grant, PRICE + 1);
        VM.warp(MONDAY + 17 hours);
        _assertDenied(grant, PRICE + 1, Reasons.POLICY_DENIED);
    }
}
