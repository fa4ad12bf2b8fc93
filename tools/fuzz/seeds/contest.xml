<property-set><property><id>a</id><formula><all-paths><until><before><is-fireable><transition>t</transition></is-fireable></before>
<reach><negation><conjunction><true/><exists-path><next><deadlock/></next></exists-path><integer-le><integer-constant>1</integer-constant><tokens-count><place>p</place></tokens-count></integer-le></conjunction></negation></reach></until></all-paths></formula></property>
<property><id>b</id><formula><place-bound><place>p</place><place>q</place></place-bound></formula></property></property-set>
