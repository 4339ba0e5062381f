// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IValidationRegistry} from "../../interfaces/IValidationRegistry.sol";
import {RegistryTest} from "../helpers/RegistryTest.sol";
import {VM} from "../helpers/Vm.sol";

contract AttestationsTest is RegistryTest {
    uint40 private constant ISSUED = uint40(MONDAY);
    uint40 private constant EXPIRY = ISSUED + 1 days;

    function testResponseKeepsWhatWasAttested(bytes32 claim, bytes32 uri, uint64 expiry) public {
        if (expiry != NEVER) expiry = uint64(_bound(expiry, MONDAY + 1, type(uint64).max));
        _assertStanding(IValidationRegistry.Standing.Missing);

        VM.expectEmit(address(registry));
        emit IValidationRegistry.AttestationCreated(payee, KYC, attestor, expiry);
        VM.prank(attestor);
        registry.respondToValidation(payee, KYC, claim, uri, expiry);

        _assertAttestation(IValidationRegistry.Attestation(ISSUED, expiry, false, 0, claim, uri, 0));
        _assertStanding(IValidationRegistry.Standing.Valid);
        _assertProfile(attestor, 1, 0);
    }

    function testResponseNeedsAProfileAndANamespace() public {
        VM.expectRevert(IValidationRegistry.NoSuchAttestor.selector);
        _attest(stranger, NEVER);
        VM.expectRevert(IValidationRegistry.NoSuchNamespace.selector);
        _attest(attestor, payee, "unknown", NEVER);
    }

    function testExpiryMustBeInTheFuture() public {
        VM.expectRevert(IValidationRegistry.ExpiryInPast.selector);
        _attest(attestor, 1);
        VM.expectRevert(IValidationRegistry.ExpiryInPast.selector);
        _attest(attestor, MONDAY);
        _attest(attestor, MONDAY + 1);
    }

    function testExpiryIsExclusive() public {
        _attest(attestor, EXPIRY);

        VM.warp(EXPIRY - 1);
        _assertStanding(IValidationRegistry.Standing.Valid);
        VM.warp(EXPIRY);
        _assertStanding(IValidationRegistry.Standing.Expired);
    }

    function testZeroExpiryNeverComes() public {
        _attest(attestor, NEVER);

        VM.warp(type(uint40).max);
        _assertStanding(IValidationRegistry.Standing.Valid);
    }

    function testRevocationKeepsTheRecordWithItsTimeAndReason(bytes32 reason, uint16 delay) public {
        _attest(attestor, EXPIRY);
        VM.warp(ISSUED + delay);

        VM.expectEmit(address(registry));
        emit IValidationRegistry.AttestationRevoked(payee, KYC, attestor, reason);
        VM.prank(attestor);
        registry.revokeValidation(payee, KYC, reason);

        _assertAttestation(
            IValidationRegistry.Attestation(
                ISSUED, EXPIRY, true, ISSUED + delay, CLAIM, CLAIM_URI, reason
            )
        );
        _assertStanding(IValidationRegistry.Standing.Revoked);
        VM.expectRevert(IValidationRegistry.AlreadyRevoked.selector);
        _revokeAttestation(attestor);
    }

    function testExpiredAttestationCanStillBeRevoked() public {
        _attest(attestor, EXPIRY);
        VM.warp(EXPIRY);

        _revokeAttestation(attestor);
        _assertStanding(IValidationRegistry.Standing.Revoked);
    }

    function testStrangerCannotRevoke(address caller) public {
        VM.assume(caller != attestor);
        _attest(attestor, NEVER);

        VM.expectRevert(IValidationRegistry.NotOriginalAttestor.selector);
        _revokeAttestation(caller);
    }

    function testAnotherAttestorTouchesOnlyItsOwnAttestation() public {
        address other = _newAttestor();
        _attest(attestor, NEVER);
        VM.expectRevert(IValidationRegistry.NotOriginalAttestor.selector);
        _revokeAttestation(other);

        _attest(other, EXPIRY);
        _revokeAttestation(other);

        _assertAttestation(
            IValidationRegistry.Attestation(ISSUED, NEVER, false, 0, CLAIM, CLAIM_URI, 0)
        );
        _assertProfile(attestor, 1, 0);
        _assertProfile(other, 1, 1);
    }

    function testRenewalReplacesTheClaimAndTheExpiry() public {
        _attest(attestor, EXPIRY);
        VM.warp(EXPIRY);

        VM.expectEmit(address(registry));
        emit IValidationRegistry.AttestationCreated(payee, KYC, attestor, END);
        VM.prank(attestor);
        registry.respondToValidation(payee, KYC, "new claim", "new URI", END);

        _assertAttestation(
            IValidationRegistry.Attestation(EXPIRY, END, false, 0, "new claim", "new URI", 0)
        );
        _assertStanding(IValidationRegistry.Standing.Valid);
    }

    function testRenewalAfterARevocationKeepsTheAuditTrail() public {
        _attest(attestor, EXPIRY);
        VM.warp(ISSUED + 1);
        _revokeAttestation(attestor);
        VM.warp(ISSUED + 2);

        _attest(attestor, NEVER);

        _assertAttestation(
            IValidationRegistry.Attestation(
                ISSUED + 2, NEVER, false, ISSUED + 1, CLAIM, CLAIM_URI, REASON
            )
        );
        _assertStanding(IValidationRegistry.Standing.Valid);
    }

    function testProfileCountsEveryResponseAndRevocation(bool[6] memory revokes) public {
        uint256 revoked;
        for (uint256 i; i < revokes.length; ++i) {
            _attest(attestor, NEVER);
            if (!revokes[i]) continue;
            _revokeAttestation(attestor);
            ++revoked;
        }
        _attest(attestor, stranger, AUDIT, NEVER);

        _assertProfile(attestor, revokes.length + 1, revoked);
    }

    function _assertAttestation(IValidationRegistry.Attestation memory expected) private view {
        VM.assertEq(abi.encode(registry.attestationOf(payee, KYC, attestor)), abi.encode(expected));
    }

    function _assertStanding(IValidationRegistry.Standing expected) private view {
        VM.assertEq(uint8(registry.standingOf(payee, KYC, attestor)), uint8(expected));
    }

    function _assertProfile(address account, uint256 attested, uint256 revoked) private view {
        VM.assertEq(registry.profileOf(account).totalAttestations, attested);
        VM.assertEq(registry.profileOf(account).totalRevoked, revoked);
    }
}
